#include "build/remnants.h"

#include <errno.h>

#include "base/arithmetic.h"
#include "format/disk/superblock.h"
#include "host/io.h"

#define SMALLEST_AG MiB

static int read_superblock(const struct target *disk, uint64_t offset,
                           struct disk_superblock *superblock, struct error *error)
{
	*superblock = (struct disk_superblock){0};
	if (read_fully_at(disk->fd, superblock, sizeof(*superblock),
	                  disk->device.range.offset + offset) < 0)
		return fail_errno(error, errno, "%s", disk->name);
	return 0;
}

/* wipefs erases only the magic number, so this checks instead that related fields agree. */
static uint64_t ag_size_of(const struct disk_superblock *superblock)
{
	const uint32_t block_size = from_be32(superblock->block_size);
	const uint32_t ag_blocks = from_be32(superblock->ag_blocks);

	if (!is_power_of_two(block_size) || log2_up(block_size) != superblock->block_log ||
	    log2_up(ag_blocks) != superblock->ag_blocks_log)
		return 0;
	return (uint64_t)ag_blocks * block_size;
}

int find_old_superblocks(const struct target *disk, uint64_t start, struct span_list *list,
                         struct error *error)
{
	struct disk_superblock superblock;

	if (disk->device.range.length < start + SMALLEST_AG)
		return 0;
	if (read_superblock(disk, start, &superblock, error) < 0)
		return -1;

	const uint64_t ag_size = ag_size_of(&superblock);
	const uint32_t ag_count = from_be32(superblock.ag_count);

	if (ag_size < SMALLEST_AG)
		return 0;

	const uint64_t last_in_range =
		(disk->device.range.length - start - BASIC_BLOCK_SIZE) / ag_size;

	for (uint64_t ag = 1; ag < ag_count && ag <= last_in_range; ag++) {
		if (read_superblock(disk, start + ag * ag_size, &superblock, error) < 0)
			return -1;
		if (from_be32(superblock.magic) == SUPERBLOCK_MAGIC &&
		    array_append(list, error,
		                 (struct span){start + ag * ag_size, BASIC_BLOCK_SIZE}) < 0)
			return -1;
	}
	return 0;
}
