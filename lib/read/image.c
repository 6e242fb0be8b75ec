#include "read/image.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <uuid/uuid.h>

#include "compress/compression.h"

/* Holds the superblock of all that libblkid knows, and the root directory of a FAT up to 1 GiB. */
#define PROBED_SIZE (4 * MiB)

int holds_xfs(const struct medium *medium, struct error *error)
{
	be32 magic;

	if (medium->size < sizeof(magic))
		return 0;
	if (medium_read(medium, 0, &magic, sizeof(magic), error) < 0)
		return -1;
	return from_be32(magic) == SUPERBLOCK_MAGIC;
}

/* Even a damaged superblock counts, so that verify looks at it. */
static int identify_xfs(const struct medium *medium, struct content_identity *content,
                        struct error *error)
{
	struct disk_superblock super = {0};

	if (medium_read(medium, 0, &super, (size_t)min_u64(sizeof(super), medium->size), error) < 0)
		return -1;
	*content = (struct content_identity){.type = "xfs"};
	memcpy(content->label, super.label, LABEL_SIZE);
	uuid_unparse_lower(super.uuid.bytes, content->uuid);
	return 0;
}

int identify_medium(const struct medium *medium, struct content_identity *content,
                    struct error *error)
{
	const int is_xfs = holds_xfs(medium, error);

	if (is_xfs)
		return is_xfs < 0 ? -1 : identify_xfs(medium, content, error);

	const size_t size = (size_t)min_u64(medium->size, PROBED_SIZE);
	uint8_t *head = allocate_zeroed(size, 1, error);
	const bool failed = !head || medium_read(medium, 0, head, size, error) < 0 ||
	                    identify_content(head, size, content, error) < 0;

	free(head);
	if (strcmp(content->type, "DM_verity_hash") == 0)
		snprintf(content->type, sizeof(content->type), "verity");
	return failed ? -1 : 0;
}

int image_read_table(const struct medium *disk, struct partition_table *table, struct error *error)
{
	const int is_bare = holds_xfs(disk, error);

	*table = (struct partition_table){.disk_size = disk->size,
	                                  .sector_size = medium_sector_size(disk)};
	if (is_bare)
		return is_bare < 0 ? -1 : 0;
	return partition_table_read(disk, table, error);
}

/* Says why a disk with no table is not XFS, if a compressor is the reason. */
static int refuse_compressed(const struct medium *disk, struct error *error)
{
	uint8_t head[COMPRESSION_MAGIC_SIZE];
	const size_t size = (size_t)min_u64(sizeof(head), disk->size);

	if (medium_read(disk, 0, head, size, error) < 0)
		return -1;

	const struct compression *compression = compression_of(head, size);

	if (!compression)
		return 0;
	return fail_with(error, "not an XFS filesystem: it is compressed with %s; decompress it",
	                 compression->name);
}

static int find_only_xfs(const struct medium *disk, const struct partition_table *table,
                         struct image_place *place, struct error *error)
{
	char list[MAX_PARTITIONS * sizeof(", 32768")];
	size_t length = 0;
	unsigned count = 0;

	if (partition_expect_any(table, error) < 0)
		return -1;
	for (size_t i = 0; i < table->partitions.count; i++) {
		const struct partition *partition = &table->partitions.items[i];
		const struct medium content = partition_medium(disk, partition);
		const int is_xfs = holds_xfs(&content, error);

		if (is_xfs < 0)
			return -1;
		if (!is_xfs)
			continue;
		place->partition = partition->number;
		length += (size_t)snprintf(list + length, sizeof(list) - length, "%s%u",
		                           count++ ? ", " : "", partition->number);
	}
	if (count == 0)
		return fail_with(error, "no partition holds XFS; 'xfspack info' lists them");
	if (count > 1)
		return fail_with(error, "partitions %s hold XFS; choose with %s", list,
		                 place->how_to_choose ? place->how_to_choose : "--partition");
	return 0;
}

static int expect_xfs(const struct medium *partition, unsigned number, struct error *error)
{
	struct content_identity content;

	if (identify_medium(partition, &content, error) < 0)
		return -1;
	if (strcmp(content.type, "xfs") == 0)
		return 0;
	return fail_with(error, "partition %u holds %s, not XFS; 'xfspack info' lists them all",
	                 number, *content.type ? content.type : "nothing known");
}

static int find_in_table(const struct medium *disk, const struct partition_table *table,
                         struct image_place place, struct medium *found, struct error *error)
{
	*found = *disk;
	if (place.partition == 0 && table->kind == TABLE_NONE)
		return refuse_compressed(disk, error);
	if (place.partition == 0 && find_only_xfs(disk, table, &place, error) < 0)
		return -1;

	const struct partition *partition = partition_by_number(table, place.partition, error);

	if (!partition)
		return -1;
	*found = partition_medium(disk, partition);
	return expect_xfs(found, place.partition, error);
}

int image_find(const struct medium *disk, struct image_place place, struct medium *found,
               struct error *error)
{
	struct partition_table table;

	if (place.offset > disk->size)
		return fail_with(error, "offset %" PRIu64 " lies beyond its %" PRIu64 " bytes",
		                 place.offset, disk->size);
	if (place.has_offset) {
		*found = medium_range(disk, place.offset, UINT64_MAX);
		return 0;
	}

	const bool failed = image_read_table(disk, &table, error) < 0 ||
	                    find_in_table(disk, &table, place, found, error) < 0;

	partition_table_free(&table);
	return failed ? -1 : 0;
}

int image_open(struct medium *disk, struct filesystem *fs, int fd, struct image_place place,
               struct error *error)
{
	struct medium found;

	if (medium_open(disk, fd, error) == 0 && image_find(disk, place, &found, error) == 0 &&
	    filesystem_open(fs, found, error) == 0)
		return 0;
	medium_close(disk);
	return -1;
}
