/* Checks the dquots of a quota file. Their usage counts are not compared with the inodes. */
#include <stdlib.h>

#include "format/disk/quota.h"
#include "read/check/checker.h"

static int check_block(struct filesystem *fs, const struct extent_map *map, uint64_t offset,
                       uint8_t type, struct disk_dquot *records, struct error *error)
{
	const size_t count = fs->block_size / sizeof(*records);
	uint64_t position = 0;

	if (read_fork_blocks(fs, map, offset, 1, records, &position, error) < 0)
		return -1;
	for (size_t i = 0; i < count; i++) {
		const struct disk_dquot *record = &records[i];
		const uint32_t id = (uint32_t)(offset * count + i);

		if (expect_magic(from_be16(record->magic), DQUOT_MAGIC, error) < 0 ||
		    expect_v5_fields(fs, record, sizeof(*record), V5_FIELDS_OF(record), error) <
		            0 ||
		    expect_equal("its version", record->version, DQUOT_VERSION, error) < 0 ||
		    expect_equal("its type", record->type & (DQUOT_BIGTIME - 1), type, error) < 0 ||
		    expect_equal("its id", from_be32(record->id), id, error) < 0)
			return fail_in(error, "quota record %u", id);
	}
	return 0;
}

int check_quota_file(struct filesystem *fs, const struct extent_map *map, enum internal_inode which,
                     struct error *error)
{
	const uint8_t type = quota_type_of((enum quota_kind)(which - INTERNAL_USER_QUOTA));

	if (map->is_realtime)
		return fail_with(error, "a quota file lies on the realtime device");

	struct disk_dquot *records = malloc(fs->block_size);
	int result = records ? 0 : fail_memory(error);

	for (uint64_t at = extent_map_next(map, 0); at != NO_BLOCK && result == 0;
	     at = extent_map_next(map, at + 1))
		result = check_block(fs, map, at, type, records, error);
	free(records);
	return result;
}
