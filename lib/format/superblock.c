#include "format/superblock.h"

#include <string.h>

#include "format/realtime.h"

static bool has_large_sectors(const struct geometry *geometry)
{
	return geometry->sector_size > BASIC_BLOCK_SIZE ||
	       geometry->log.sector_size > BASIC_BLOCK_SIZE;
}

static uint32_t bit_if(bool condition, uint32_t bit)
{
	return condition ? bit : 0;
}

static void encode_features(const struct geometry *geometry, bool has_xattrs,
                            struct disk_superblock *super)
{
	const struct features *features = &geometry->features;

	super->version =
		to_be16((uint16_t)(VERSION_5 | VERSION_WIDE_LINK_COUNTS | VERSION_ALIGNED_INODES |
	                           VERSION_LOG_2 | VERSION_UNWRITTEN_EXTENTS | VERSION_DIRECTORY_2 |
	                           VERSION_MORE_BITS |
	                           bit_if(has_xattrs || features->parent, VERSION_XATTRS) |
	                           bit_if(geometry->quota_flags != 0, VERSION_QUOTA) |
	                           bit_if(geometry->stripe_unit != 0, VERSION_STRIPED) |
	                           bit_if(has_large_sectors(geometry), VERSION_LARGE_SECTORS)));
	super->features2 = to_be32(FEATURE2_LAZY_COUNTERS | FEATURE2_ATTR_2 |
	                           FEATURE2_PROJECT_ID_32 | FEATURE2_CRC);
	super->features2_copy = super->features2;
	super->ro_compat_features = to_be32(bit_if(features->finobt, RO_COMPAT_FINOBT) |
	                                    bit_if(features->rmapbt, RO_COMPAT_RMAPBT) |
	                                    bit_if(features->reflink, RO_COMPAT_REFLINK) |
	                                    bit_if(features->inobtcount, RO_COMPAT_INOBTCOUNT));
	super->incompat_features =
		to_be32(INCOMPAT_FTYPE | bit_if(features->sparse_inodes, INCOMPAT_SPARSE_INODES) |
	                bit_if(features->bigtime, INCOMPAT_BIGTIME) |
	                bit_if(features->nrext64, INCOMPAT_NREXT64) |
	                bit_if(features->exchange, INCOMPAT_EXCHANGE) |
	                bit_if(features->parent, INCOMPAT_PARENT) |
	                bit_if(features->metadir, INCOMPAT_METADIR));
}

static void encode_log_fields(const struct geometry *geometry, struct disk_superblock *super)
{
	const struct log_geometry *log = &geometry->log;

	if (!log->external)
		super->log_start = to_be64(
			encoded_block(geometry, image_block(geometry, log->ag, log->start)));
	super->log_blocks = to_be32(log->blocks);
	super->log_stripe_unit = to_be32(max_u32(log->stripe_unit, 1));
	if (has_large_sectors(geometry)) {
		super->log_sector_size = to_be16((uint16_t)log->sector_size);
		super->log_sector_log = log2_up(log->sector_size);
	}
}

static uint16_t checked_quotas(const struct superblock_values *values)
{
	return (uint16_t)(bit_if(values->quota_is_checked[USER_QUOTA], QUOTA_USER_CHECKED) |
	                  bit_if(values->quota_is_checked[GROUP_QUOTA], QUOTA_GROUP_CHECKED) |
	                  bit_if(values->quota_is_checked[PROJECT_QUOTA], QUOTA_PROJECT_CHECKED));
}

/* mkfs.xfs writes 0 for no inode, but online scrub wants NULLFSINO. */
static be64 optional_inode(uint64_t number)
{
	return to_be64(number ? number : NO_INODE);
}

static void encode_internal_inodes(const struct superblock_values *values, uint64_t root,
                                   struct disk_superblock *super)
{
	super->realtime_bitmap_inode = to_be64(root + 1);
	super->realtime_summary_inode = to_be64(root + 2);
	super->user_quota_inode = optional_inode(values->quota_inodes[USER_QUOTA]);
	super->group_quota_inode = optional_inode(values->quota_inodes[GROUP_QUOTA]);
	super->project_quota_inode = optional_inode(values->quota_inodes[PROJECT_QUOTA]);
}

/* There are no realtime groups. Those that xfs_growfs may add get 1 TiB, as from mkfs.xfs. */
static void encode_metadir_fields(const struct geometry *geometry, uint64_t root,
                                  struct disk_superblock *super)
{
	const uint32_t extent_blocks = geometry->realtime.extent_blocks;
	const uint32_t extents = (uint32_t)(TiB / geometry->block_size / extent_blocks);

	super->metadata_root_inode = to_be64(root + 1);
	super->realtime_group_extents = to_be32(extents);
	super->realtime_group_blocks_log = log2_up((uint64_t)extents * extent_blocks);
}

void describe_superblock(const struct encoding *encoding, const struct superblock_values *values,
                         struct disk_superblock *super)
{
	const struct geometry *geometry = encoding->geometry;
	const struct realtime_geometry *realtime = &geometry->realtime;
	const uint64_t root = first_inode_in(geometry, geometry->root_chunk);

	*super = (struct disk_superblock){
		.magic = to_be32(SUPERBLOCK_MAGIC),
		.block_size = to_be32(geometry->block_size),
		.data_blocks = to_be64(geometry->data_blocks),
		.realtime_blocks = to_be64(realtime->blocks),
		.realtime_extents = to_be64(realtime->extents),
		.uuid = encoding->public_uuid,
		.root_inode = to_be64(root),
		.realtime_extent_blocks = to_be32(realtime->extent_blocks),
		.ag_blocks = to_be32(geometry->ag_blocks),
		.ag_count = to_be32(geometry->ag_count),
		.realtime_bitmap_blocks = to_be32(realtime->bitmap_blocks),
		.sector_size = to_be16((uint16_t)geometry->sector_size),
		.inode_size = to_be16((uint16_t)geometry->inode_size),
		.inodes_per_block = to_be16((uint16_t)inodes_per_block(geometry)),
		.block_log = log2_up(geometry->block_size),
		.sector_log = log2_up(geometry->sector_size),
		.inode_log = log2_up(geometry->inode_size),
		.inodes_per_block_log = log2_up(inodes_per_block(geometry)),
		.ag_blocks_log = log2_up(geometry->ag_blocks),
		.realtime_extents_log = realtime_extents_log(realtime),
		.inode_percent = geometry->inode_percent,
		.inode_count = to_be64(values->inode_count),
		.free_inodes = to_be64(values->free_inodes),
		.free_blocks = to_be64(values->free_blocks),
		.free_realtime_extents = to_be64(realtime->extents),
		.quota_flags = to_be16(geometry->quota_flags | checked_quotas(values)),
		.inode_alignment = to_be32(geometry->inode_alignment),
		.sparse_inode_alignment = to_be32(geometry->sparse_inode_alignment),
		.stripe_unit = to_be32(geometry->stripe_unit),
		.stripe_width = to_be32(geometry->stripe_width),
		.directory_block_log =
			log2_up(geometry->directory_block_size / geometry->block_size),
	};
	memcpy(super->label, values->label, sizeof(super->label));
	encode_features(geometry, values->has_xattrs, super);
	encode_log_fields(geometry, super);
	if (geometry->features.metadir)
		encode_metadir_fields(geometry, root, super);
	else
		encode_internal_inodes(values, root, super);
	if (memcmp(&encoding->uuid, &encoding->public_uuid, sizeof(struct uuid)) != 0) {
		super->metadata_uuid = encoding->uuid;
		super->incompat_features =
			to_be32(from_be32(super->incompat_features) | INCOMPAT_META_UUID);
	}
}

void encode_superblock(const struct encoding *encoding, const struct superblock_values *values,
                       void *sector)
{
	struct disk_superblock *super = sector;

	describe_superblock(encoding, values, super);
	set_checksum(super, encoding->geometry->sector_size, &super->crc);
}
