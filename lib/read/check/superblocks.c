/* Checks the primary superblock beyond what opening it needs, and the secondaries against it. */
#include <string.h>

#include "base/bytes.h"
#include "read/check/checker.h"

enum {
	REQUIRED_FEATURES2 =
		FEATURE2_LAZY_COUNTERS | FEATURE2_ATTR_2 | FEATURE2_PROJECT_ID_32 | FEATURE2_CRC
};

#define FIELD(name, text)                                                                          \
	{                                                                                          \
		text, offsetof(struct disk_superblock, name),                                      \
			sizeof(((struct disk_superblock *)0)->name)                                \
	}

/* The fields that must be equal in every secondary. */
static const struct {
	const char *name;
	size_t offset;
	size_t size;
} SHARED_FIELDS[] = {
	FIELD(block_size, "block size"),
	FIELD(data_blocks, "count of blocks"),
	FIELD(realtime_blocks, "count of realtime blocks"),
	FIELD(realtime_extents, "count of realtime extents"),
	FIELD(uuid, "UUID"),
	FIELD(log_start, "start of the log"),
	FIELD(realtime_extent_blocks, "realtime extent size"),
	FIELD(ag_blocks, "AG size"),
	FIELD(ag_count, "count of AGs"),
	FIELD(realtime_bitmap_blocks, "size of the realtime bitmap"),
	FIELD(log_blocks, "size of the log"),
	FIELD(sector_size, "sector size"),
	FIELD(inode_size, "inode size"),
	FIELD(inodes_per_block, "count of inodes in a block"),
	FIELD(block_log, "block size"),
	FIELD(sector_log, "sector size"),
	FIELD(inode_log, "inode size"),
	FIELD(inodes_per_block_log, "count of inodes in a block"),
	FIELD(ag_blocks_log, "AG size"),
	FIELD(realtime_extents_log, "count of realtime extents"),
	FIELD(flags, "flags"),
	FIELD(shared_version, "shared version"),
	FIELD(inode_alignment, "inode alignment"),
	FIELD(directory_block_log, "directory block size"),
	FIELD(log_sector_log, "log sector size"),
	FIELD(log_sector_size, "log sector size"),
	FIELD(log_stripe_unit, "log stripe unit"),
	FIELD(features2, "features"),
	FIELD(compat_features, "compatible features"),
	FIELD(ro_compat_features, "read-only compatible features"),
	FIELD(sparse_inode_alignment, "sparse inode alignment"),
	FIELD(metadata_uuid, "metadata UUID"),
	FIELD(realtime_group_count, "count of realtime groups"),
	FIELD(realtime_group_extents, "realtime group size"),
	FIELD(realtime_group_blocks_log, "realtime group size"),
	FIELD(padding, "padding"),
};

static int check_flags(const struct filesystem *fs, struct error *error)
{
	const struct disk_superblock *super = &fs->super;
	const unsigned version = VERSION_WIDE_LINK_COUNTS | VERSION_ALIGNED_INODES | VERSION_LOG_2 |
	                         VERSION_UNWRITTEN_EXTENTS | VERSION_DIRECTORY_2 |
	                         VERSION_MORE_BITS;

	if (super->in_progress)
		return fail_with(error, "it says that the filesystem is still being made");
	if (fs->incompat & INCOMPAT_NEEDS_REPAIR)
		return fail_with(error, "it says that the filesystem needs xfs_repair");
	if ((from_be16(super->version) & version) != version ||
	    (from_be32(super->features2) & REQUIRED_FEATURES2) != REQUIRED_FEATURES2)
		return fail_with(error, "it lacks features that version 5 requires");
	if (from_be32(super->features2) != from_be32(super->features2_copy))
		return fail_with(error, "its two copies of the features differ");
	if ((fs->ro_compat & RO_COMPAT_INOBTCOUNT) && !(fs->ro_compat & RO_COMPAT_FINOBT))
		return fail_with(error, "it has inobtcount without finobt");
	if (super->inode_percent > 100)
		return fail_with(error, "inodes may take %u%% of the space", super->inode_percent);
	return expect_equal("the shared version", super->shared_version, 0, error);
}

/* The files can be read in spite of these, but xfs_repair accepts none of them. */
static int check_unknown_bits(const struct filesystem *fs, struct error *error)
{
	const struct disk_superblock *super = &fs->super;
	const struct {
		const char *field;
		uint32_t bits;
	} unknown[] = {
		{"version", from_be16(super->version) & VERSION_SHARED},
		{"features2",
	         from_be32(super->features2) & ~(uint32_t)(REQUIRED_FEATURES2 | FEATURE2_FTYPE)},
		{"compatible", from_be32(super->compat_features)},
		{"flag", super->flags},
	};

	for (size_t i = 0; i < COUNT_OF(unknown); i++)
		if (unknown[i].bits)
			return fail_with(error, "unknown feature: %s bits 0x%x", unknown[i].field,
			                 unknown[i].bits);
	return 0;
}

static int check_alignments(const struct filesystem *fs, struct error *error)
{
	const struct disk_superblock *super = &fs->super;
	const bool is_sparse = fs->incompat & INCOMPAT_SPARSE_INODES;
	const uint32_t cluster = 32 * fs->inode_size / fs->block_size;
	const uint32_t chunk = INODES_PER_CHUNK * fs->inode_size / fs->block_size;
	const uint32_t unit = from_be32(super->stripe_unit);
	const uint32_t width = from_be32(super->stripe_width);

	if (expect_equal("the inode alignment", from_be32(super->inode_alignment),
	                 is_sparse ? chunk : cluster, error) < 0 ||
	    expect_equal("the sparse inode alignment", from_be32(super->sparse_inode_alignment),
	                 is_sparse ? cluster : 0, error) < 0)
		return -1;
	if (from_be16(super->version) & VERSION_STRIPED ? !unit || !width || width % unit
	                                                : unit || width)
		return fail_with(error,
		                 "a stripe unit of %u and a width of %u blocks do not suit it",
		                 unit, width);
	if (unit && fs->ag_blocks % unit)
		return fail_with(error, "AGs of %u blocks are not whole stripe units of %u",
		                 fs->ag_blocks, unit);
	return 0;
}

static int check_log_geometry(const struct filesystem *fs, struct error *error)
{
	const struct disk_superblock *super = &fs->super;
	const uint32_t sector = from_be16(super->log_sector_size);
	const uint32_t unit = from_be32(super->log_stripe_unit);

	if (from_be16(super->version) & VERSION_LARGE_SECTORS
	            ? sector < BASIC_BLOCK_SIZE || !is_power_of_two(sector) ||
	                      log2_up(sector) != super->log_sector_log
	            : sector || super->log_sector_log || fs->sector_size > BASIC_BLOCK_SIZE)
		return fail_with(error, "a log sector size of %u does not suit it", sector);
	if (unit > 1 && (unit % fs->block_size != 0 || unit > 256 * KiB))
		return fail_with(error, "a log stripe unit of %u bytes is impossible", unit);
	if (from_be32(super->log_blocks) < 512 || from_be32(super->log_blocks) > 1 << 20)
		return fail_with(error, "a log of %u blocks is impossible",
		                 from_be32(super->log_blocks));
	return 0;
}

static uint64_t root_after(const struct filesystem *fs, uint32_t free_list_blocks)
{
	const struct disk_superblock *super = &fs->super;
	const uint64_t log_start = from_be64(super->log_start);
	const uint32_t alignment = max_u32(from_be32(super->inode_alignment), 1);
	const uint32_t unit = from_be32(super->stripe_unit);
	uint64_t block = filesystem_header_blocks(fs) + free_list_blocks;

	for (enum tree_kind kind = 0; kind < AG_TREE_KINDS; kind++)
		block += filesystem_has_tree(fs, kind);
	if (log_start && ag_of_block(fs, log_start) == 0)
		block += from_be32(super->log_blocks);
	return round_up(block, unit && alignment > 1 && unit % alignment == 0 ? unit : alignment)
	       << super->inodes_per_block_log;
}

/* xfs_repair computes the numbers of the root and the inodes after it from the geometry. */
static int check_first_inodes(const struct filesystem *fs, struct error *error)
{
	const uint32_t free_list = filesystem_has_tree(fs, TREE_RMAP) ? 6 : 4;
	const uint32_t half_leaf =
		(fs->block_size - (uint32_t)sizeof(struct disk_ag_btree_header)) /
		sizeof(struct disk_free_record) / 2;
	/* If the bnobt can never outgrow its root, versions of xfsprogs disagree; accept each. */
	const bool is_tiny = fs->ag_blocks <= 2 * half_leaf;

	if (!(is_tiny && (fs->root == root_after(fs, free_list - 2) ||
	                  fs->root == root_after(fs, free_list - 4))) &&
	    expect_equal("the root inode", fs->root, root_after(fs, free_list), error) < 0)
		return -1;
	if (has_metadir(fs))
		return expect_equal("the root of the metadata", metadata_root(fs), fs->root + 1,
		                    error);
	if (expect_equal("the realtime bitmap inode", internal_inode_number(fs, INTERNAL_BITMAP),
	                 fs->root + 1, error) < 0)
		return -1;
	return expect_equal("the realtime summary inode",
	                    internal_inode_number(fs, INTERNAL_SUMMARY), fs->root + 2, error);
}

static int compare_with_primary(const struct filesystem *fs, const struct disk_superblock *copy,
                                struct error *error)
{
	/* Linux sets these in the primary alone. */
	const unsigned changing = VERSION_XATTRS | VERSION_QUOTA | VERSION_STRIPED;

	for (size_t i = 0; i < COUNT_OF(SHARED_FIELDS); i++)
		if (memcmp((const char *)copy + SHARED_FIELDS[i].offset,
		           (const char *)&fs->super + SHARED_FIELDS[i].offset,
		           SHARED_FIELDS[i].size) != 0)
			return fail_with(error, "it differs from the primary in the %s",
			                 SHARED_FIELDS[i].name);
	if ((from_be16(copy->version) ^ from_be16(fs->super.version)) & ~changing ||
	    (from_be32(copy->incompat_features) ^ fs->incompat) & ~(uint32_t)INCOMPAT_NEEDS_REPAIR)
		return fail_with(error, "it differs from the primary in the features");
	if (from_be64(copy->root_inode) == NO_INODE)
		return 0;
	return expect_equal("the root inode", from_be64(copy->root_inode), fs->root, error);
}

static int check_copy(struct filesystem *fs, uint32_t ag, struct error *error)
{
	uint8_t sector[LARGEST_SECTOR];
	const struct disk_superblock *copy = (const void *)sector;
	const struct v5_fields fields = {&copy->crc, &fs->metadata_uuid, &copy->lsn};
	const size_t used = has_metadir(fs) ? sizeof(*copy)
	                    : fs->incompat & INCOMPAT_META_UUID
	                            ? offsetof(struct disk_superblock, metadata_root_inode)
	                            : offsetof(struct disk_superblock, metadata_uuid);

	if (filesystem_read(fs, position_of_block(fs, block_in_ag(fs, ag, 0)), sector,
	                    fs->sector_size, error) < 0 ||
	    expect_magic(from_be32(copy->magic), SUPERBLOCK_MAGIC, error) < 0 ||
	    expect_v5_fields(fs, sector, fs->sector_size, fields, error) < 0 ||
	    compare_with_primary(fs, copy, error) < 0)
		return fail_in(error, "superblock");
	if (!is_all_zero(sector + used, fs->sector_size - used))
		return fail_with(error, "superblock: the rest of its sector is not zero");
	return 0;
}

void verify_superblocks(struct checker *checker)
{
	static int (*const checks[])(const struct filesystem *, struct error *) = {
		check_flags,        check_unknown_bits, check_alignments,
		check_log_geometry, check_first_inodes, check_metadir_superblock};

	for (size_t i = 0; i < COUNT_OF(checks); i++)
		checker_note(checker, SUBJECT_SUPERBLOCK, 0,
		             checks[i](checker->fs, &checker->error));
	for (uint32_t ag = 0; ag < checker->fs->ag_count && checker_goes_on(checker); ag++)
		checker_note(checker, SUBJECT_AG, ag, check_copy(checker->fs, ag, &checker->error));
}
