/*
 * Finds the oldest Linux that mounts an image. That depends on its features, and on the minimum log
 * size of each release, which only the geometry code knows. This is the reader's one use of the
 * writer's arithmetic, and verify does not rely on it.
 */
#include <stdio.h>

#include "api/reader.h"
#include "geometry/geometry.h"

/* The fields on which the minimum log size depends. */
static struct geometry geometry_of(const struct filesystem *fs)
{
	const struct disk_superblock *super = &fs->super;
	const uint32_t log_unit = from_be32(super->log_stripe_unit);

	return (struct geometry){
		.features = {.finobt = fs->ro_compat & RO_COMPAT_FINOBT,
	                     .reflink = fs->ro_compat & RO_COMPAT_REFLINK,
	                     .rmapbt = fs->ro_compat & RO_COMPAT_RMAPBT,
	                     .nrext64 = fs->incompat & INCOMPAT_NREXT64,
	                     .parent = fs->incompat & INCOMPAT_PARENT},
		.block_size = fs->block_size,
		.sector_size = fs->sector_size,
		.inode_size = fs->inode_size,
		.directory_block_size = fs->directory_block_size,
		.ag_blocks = fs->ag_blocks,
		.log = {.blocks = from_be32(super->log_blocks),
	                .stripe_unit = log_unit > 1 ? log_unit : 0},
		.realtime = {.blocks = from_be64(super->realtime_blocks),
	                     .extents = from_be64(super->realtime_extents),
	                     .extent_blocks = max_u32(from_be32(super->realtime_extent_blocks), 1),
	                     .bitmap_blocks = from_be32(super->realtime_bitmap_blocks)},
	};
}

void reader_name_oldest_kernel(xfspack_reader *reader)
{
	struct filesystem_summary *summary = &reader->summary;
	const struct geometry geometry = geometry_of(&reader->fs);
	const struct release for_features = {(uint16_t)(summary->first_linux / 100),
	                                     (uint16_t)(summary->first_linux % 100)};
	const struct release oldest = geometry_first_linux_for_log(&geometry, for_features);

	snprintf(summary->oldest_kernel, sizeof(summary->oldest_kernel), "%d.%d", oldest.major,
	         oldest.minor);
}
