#include "read/quota_limits.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "format/disk/btree.h"
#include "read/extents.h"

struct limit_list {
	ARRAY_OF(struct quota_limit);
};

static uint64_t limit_in_bytes(const struct filesystem *fs, be64 blocks)
{
	return min_u64(from_be64(blocks), INT64_MAX / fs->block_size) * fs->block_size;
}

static int add_limit(const struct filesystem *fs, const struct disk_dquot *record, uint64_t id,
                     struct limit_list *list, struct error *error)
{
	struct quota_limit limit = {
		.bytes = {limit_in_bytes(fs, record->hard_block_limit),
	                  limit_in_bytes(fs, record->soft_block_limit)},
		.inodes = {from_be64(record->hard_inode_limit),
	                   from_be64(record->soft_inode_limit)},
		.realtime_bytes = {limit_in_bytes(fs, record->hard_realtime_limit),
	                           limit_in_bytes(fs, record->soft_realtime_limit)},
	};

	if (id == 0) {
		limit.inode_grace = from_be32(record->inode_timer);
		limit.block_grace = from_be32(record->block_timer);
		limit.realtime_grace = from_be32(record->realtime_timer);
	}
	if (id > UINT32_MAX || is_all_zero((const uint8_t *)&limit, sizeof(limit)))
		return 0;
	limit.id = (uint32_t)id;
	return array_append(list, error, limit);
}

static int list_limits(struct filesystem *fs, const struct extent_map *map, struct limit_list *list,
                       struct error *error)
{
	struct disk_dquot *records = malloc(fs->block_size);
	const size_t count = fs->block_size / sizeof(*records);
	int result = records ? 0 : fail_memory(error);

	for (uint64_t at = extent_map_next(map, 0), position; at != NO_BLOCK && result == 0;
	     at = extent_map_next(map, at + 1)) {
		result = read_fork_blocks(fs, map, at, 1, records, &position, error);
		for (size_t i = 0; i < count && result == 0; i++)
			result = add_limit(fs, &records[i], at * count + i, list, error);
	}
	free(records);
	return result;
}

static int keep_limits(const struct limit_list *list, struct arena *arena,
                       struct quota_limits *limits, struct error *error)
{
	const size_t size = list->count * sizeof(*list->items);
	void *copy = arena_allocate(arena, size);

	if (!copy)
		return fail_memory(error);
	*limits = (struct quota_limits){memcpy(copy, list->items, size), list->count};
	return 0;
}

int read_quota_limits(struct filesystem *fs, enum quota_kind kind, struct arena *arena,
                      struct quota_limits *limits, struct error *error)
{
	const uint64_t number =
		internal_inode_number(fs, (enum internal_inode)(INTERNAL_USER_QUOTA + (int)kind));
	struct limit_list list = {0};
	struct extent_map map = {0};
	struct inode inode;

	*limits = (struct quota_limits){0};
	if (number == 0 || number == NO_INODE)
		return 0;

	const bool failed = inode_read_internal(fs, number, &inode, error) < 0 ||
	                    extent_map_load(fs, &inode, DATA_FORK, &map, error) < 0 ||
	                    list_limits(fs, &map, &list, error) < 0 ||
	                    (list.count > 0 && keep_limits(&list, arena, limits, error) < 0);

	extent_map_free(&map);
	free(list.items);
	return failed ? fail_in(error, "%s quotas", quota_kind_name(kind)) : 0;
}
