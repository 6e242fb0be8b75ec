/* Opens a filesystem: accepts the primary superblock only if all arithmetic on it is safe. */
#include <string.h>

#include "base/text.h"
#include "read/filesystem.h"
#include "read/metadir.h"

enum {
	KNOWN_RO_COMPAT =
		RO_COMPAT_FINOBT | RO_COMPAT_RMAPBT | RO_COMPAT_REFLINK | RO_COMPAT_INOBTCOUNT,
	KNOWN_INCOMPAT = INCOMPAT_FTYPE | INCOMPAT_SPARSE_INODES | INCOMPAT_META_UUID |
	                 INCOMPAT_BIGTIME | INCOMPAT_NEEDS_REPAIR | INCOMPAT_NREXT64 |
	                 INCOMPAT_EXCHANGE | INCOMPAT_PARENT | INCOMPAT_METADIR,
	SHORTEST_AG = 64,
};

static int check_signature(const struct disk_superblock *super, struct error *error)
{
	const unsigned version = from_be16(super->version) & VERSION_NUMBER_MASK;

	if (from_be32(super->magic) != SUPERBLOCK_MAGIC)
		return fail_with(error, "not an XFS filesystem");
	if (version != VERSION_5)
		return fail_with(error, "this is XFS version %u; only version 5 can be read",
		                 version);
	return 0;
}

static int check_features(const struct filesystem *fs, struct error *error)
{
	const uint32_t incompat = fs->incompat & ~(uint32_t)KNOWN_INCOMPAT;
	const uint32_t ro_compat = fs->ro_compat & ~(uint32_t)KNOWN_RO_COMPAT;

	if (incompat & INCOMPAT_ZONED)
		return fail_with(error, "unknown feature: zoned");
	if (has_metadir(fs) && from_be64(fs->super.realtime_blocks) > 0)
		return fail_with(error, "unknown feature: realtime groups");
	if (incompat)
		return fail_with(error, "unknown feature: incompatible bits 0x%x", incompat);
	if (ro_compat)
		return fail_with(error, "unknown feature: read-only compatible bits 0x%x",
		                 ro_compat);
	if (!(fs->incompat & INCOMPAT_FTYPE))
		return fail_with(error, "directories without file types cannot be read");
	return 0;
}

static int check_size(const char *what, uint32_t size, uint8_t log, uint32_t smallest,
                      uint32_t largest, struct error *error)
{
	if (!is_power_of_two(size) || size < smallest || size > largest)
		return fail_with(error, "the %s size of %u bytes is impossible", what, size);
	if (log != log2_up(size))
		return fail_with(error, "the %s size is both %u and 2^%u", what, size, log);
	return 0;
}

static int check_geometry(const struct filesystem *fs, struct error *error)
{
	const struct disk_superblock *super = &fs->super;
	const uint64_t ag_bytes = (uint64_t)fs->ag_blocks * fs->block_size;

	if (check_size("block", fs->block_size, super->block_log, max_u32(1024, fs->sector_size),
	               65536, error) < 0 ||
	    check_size("inode", fs->inode_size, super->inode_log, 512,
	               min_u32(LARGEST_INODE, fs->block_size), error) < 0 ||
	    check_size("inode block", from_be16(super->inodes_per_block) * fs->inode_size,
	               (uint8_t)(super->inodes_per_block_log + super->inode_log), fs->block_size,
	               fs->block_size, error) < 0)
		return -1;
	if (super->block_log + super->directory_block_log > 16)
		return fail_with(error, "directory blocks are larger than 64 KiB");
	if (ag_bytes < 16 * MiB || ag_bytes > TiB || super->ag_blocks_log != log2_up(fs->ag_blocks))
		return fail_with(error, "an AG size of %u blocks in %u bits is impossible",
		                 fs->ag_blocks, super->ag_blocks_log);
	if (fs->ag_count == 0 || fs->data_blocks > (uint64_t)INT64_MAX >> super->block_log ||
	    fs->ag_count != divide_up(fs->data_blocks, fs->ag_blocks) ||
	    length_of_ag(fs, fs->ag_count - 1) < SHORTEST_AG)
		return fail_with(error, "%u AGs of %u blocks do not make %" PRIu64 " blocks",
		                 fs->ag_count, fs->ag_blocks, fs->data_blocks);
	if (from_be64(super->realtime_blocks) > (uint64_t)INT64_MAX >> super->block_log)
		return fail_with(error, "the realtime device is impossibly large");
	if (from_be64(super->log_start) &&
	    expect_blocks(fs, from_be64(super->log_start), from_be32(super->log_blocks), error) < 0)
		return fail_in(error, "the log");
	return 0;
}

static void take_fields(struct filesystem *fs)
{
	const struct disk_superblock *super = &fs->super;

	fs->block_size = from_be32(super->block_size);
	fs->sector_size = from_be16(super->sector_size);
	fs->inode_size = from_be16(super->inode_size);
	fs->ag_blocks = from_be32(super->ag_blocks);
	fs->ag_count = from_be32(super->ag_count);
	fs->data_blocks = from_be64(super->data_blocks);
	fs->root = from_be64(super->root_inode);
	fs->ro_compat = from_be32(super->ro_compat_features);
	fs->incompat = from_be32(super->incompat_features);
	fs->ignores_case = from_be16(super->version) & VERSION_ASCII_CI;
	fs->metadata_uuid = fs->incompat & INCOMPAT_META_UUID ? super->metadata_uuid : super->uuid;
}

static int check_sector(struct filesystem *fs, uint8_t *sector, struct error *error)
{
	const struct disk_superblock *super = (const void *)sector;
	const struct v5_fields fields = {&super->crc, &fs->metadata_uuid, &super->lsn};

	if (check_size("sector", fs->sector_size, super->sector_log, BASIC_BLOCK_SIZE,
	               LARGEST_SECTOR, error) < 0 ||
	    filesystem_read(fs, 0, sector, fs->sector_size, error) < 0)
		return -1;
	return expect_v5_fields(fs, sector, fs->sector_size, fields, error);
}

int filesystem_open(struct filesystem *fs, struct medium medium, struct error *error)
{
	const uint64_t room = medium.size;
	uint8_t sector[LARGEST_SECTOR];

	*fs = (struct filesystem){.medium = medium};
	if (room < BASIC_BLOCK_SIZE)
		return fail_with(error, "not an XFS filesystem: it has only %" PRIu64 " bytes",
		                 room);
	if (filesystem_read(fs, 0, sector, BASIC_BLOCK_SIZE, error) < 0)
		return -1;
	memcpy(&fs->super, sector, sizeof(fs->super));
	take_fields(fs);
	if (check_signature(&fs->super, error) < 0)
		return -1;
	if (check_sector(fs, sector, error) < 0)
		return fail_in(error, "superblock");
	if (check_features(fs, error) < 0)
		return -1;
	if (check_geometry(fs, error) < 0)
		return fail_in(error, "superblock");
	fs->directory_block_size = fs->block_size << fs->super.directory_block_log;
	if (room < filesystem_bytes(fs))
		return fail_with(error,
		                 "the image is cut short: it has %" PRIu64
		                 " bytes of a filesystem of %" PRIu64 " (%s)",
		                 room, filesystem_bytes(fs), size_text(filesystem_bytes(fs)).text);

	/* Users' files do not depend on the hidden tree, and a dirty log may yet mend it. */
	struct error hidden;

	if (find_internal_inodes(fs, &hidden) == 0 || is_damage(fs, &hidden))
		return 0;
	*error = hidden;
	return -1;
}
