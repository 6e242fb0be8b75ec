/* The superblock: the first sector of every allocation group. */
#pragma once

#include <assert.h>
#include <stddef.h>

#include "base/endian.h"

#define SUPERBLOCK_MAGIC 0x58465342U /* XFSB */
#define NO_INODE UINT64_MAX

enum {
	BASIC_BLOCK_SIZE = 512, /* the unit of disk addresses, whatever the sector size */
	LABEL_SIZE = 12,
};

struct uuid {
	uint8_t bytes[16];
};

/* Bits of `version`. */
enum {
	VERSION_NUMBER_MASK = 0x000f,
	VERSION_5 = 5,
	VERSION_XATTRS = 0x0010,
	VERSION_WIDE_LINK_COUNTS = 0x0020,
	VERSION_QUOTA = 0x0040,
	VERSION_ALIGNED_INODES = 0x0080,
	VERSION_STRIPED = 0x0100,
	VERSION_SHARED = 0x0200,
	VERSION_LOG_2 = 0x0400,
	VERSION_LARGE_SECTORS = 0x0800,
	VERSION_UNWRITTEN_EXTENTS = 0x1000,
	VERSION_DIRECTORY_2 = 0x2000,
	VERSION_ASCII_CI = 0x4000,
	VERSION_MORE_BITS = 0x8000,
};

/* Bits of `features2`. All but the last are set in every version 5 filesystem that we write. */
enum {
	FEATURE2_LAZY_COUNTERS = 0x002,
	FEATURE2_ATTR_2 = 0x008,
	FEATURE2_PROJECT_ID_32 = 0x080,
	FEATURE2_CRC = 0x100,
	FEATURE2_FTYPE = 0x200,
};

/* Features that an older kernel can still mount read-only, each with its first kernel. */
enum {
	RO_COMPAT_FINOBT = 1 << 0,     /* 3.16 */
	RO_COMPAT_RMAPBT = 1 << 1,     /* 4.8 */
	RO_COMPAT_REFLINK = 1 << 2,    /* 4.9 */
	RO_COMPAT_INOBTCOUNT = 1 << 3, /* 5.10 */
};

/* Features that an older kernel refuses, each with its first kernel. */
enum {
	INCOMPAT_FTYPE = 1 << 0,         /* 3.13 */
	INCOMPAT_SPARSE_INODES = 1 << 1, /* 4.2 */
	INCOMPAT_META_UUID = 1 << 2,     /* 4.3 */
	INCOMPAT_BIGTIME = 1 << 3,       /* 5.10 */
	INCOMPAT_NEEDS_REPAIR = 1 << 4,  /* never mounted */
	INCOMPAT_NREXT64 = 1 << 5,       /* 5.19 */
	INCOMPAT_EXCHANGE = 1 << 6,      /* 6.10 */
	INCOMPAT_PARENT = 1 << 7,        /* 6.10 */
	INCOMPAT_METADIR = 1 << 8,       /* 6.13 */
	INCOMPAT_ZONED = 1 << 9,         /* 6.15 */
};

/* Bits of `quota_flags`. */
enum {
	QUOTA_USER_ACCOUNTED = 0x0001,
	QUOTA_USER_ENFORCED = 0x0002,
	QUOTA_USER_CHECKED = 0x0004, /* the dquots hold the usage, so a mount need not count it */
	QUOTA_PROJECT_ACCOUNTED = 0x0008,
	QUOTA_GROUP_ACCOUNTED = 0x0040,
	QUOTA_GROUP_ENFORCED = 0x0080,
	QUOTA_GROUP_CHECKED = 0x0100,
	QUOTA_PROJECT_ENFORCED = 0x0200,
	QUOTA_PROJECT_CHECKED = 0x0400,
};

struct disk_superblock {
	be32 magic;
	be32 block_size;
	be64 data_blocks;
	be64 realtime_blocks;
	be64 realtime_extents;
	struct uuid uuid;
	be64 log_start; /* 0 for an external log */
	be64 root_inode;
	be64 realtime_bitmap_inode;
	be64 realtime_summary_inode;
	be32 realtime_extent_blocks;
	be32 ag_blocks;
	be32 ag_count;
	be32 realtime_bitmap_blocks;
	be32 log_blocks;
	be16 version;
	be16 sector_size;
	be16 inode_size;
	be16 inodes_per_block;
	char label[LABEL_SIZE];
	uint8_t block_log;
	uint8_t sector_log;
	uint8_t inode_log;
	uint8_t inodes_per_block_log;
	uint8_t ag_blocks_log;
	uint8_t realtime_extents_log;
	uint8_t in_progress;
	uint8_t inode_percent;
	be64 inode_count;
	be64 free_inodes;
	be64 free_blocks;
	be64 free_realtime_extents;
	be64 user_quota_inode;
	be64 group_quota_inode;
	be16 quota_flags;
	uint8_t flags;
	uint8_t shared_version;
	be32 inode_alignment;
	be32 stripe_unit;
	be32 stripe_width;
	uint8_t directory_block_log; /* of the blocks in a directory block */
	uint8_t log_sector_log;
	be16 log_sector_size;
	be32 log_stripe_unit;
	be32 features2;
	be32 features2_copy;
	be32 compat_features;
	be32 ro_compat_features;
	be32 incompat_features;
	be32 log_incompat_features;
	le32 crc;
	be32 sparse_inode_alignment;
	be64 project_quota_inode;
	be64 lsn;
	struct uuid metadata_uuid;

	/* With INCOMPAT_METADIR, which replaces the five inode numbers other than the root's. */
	be64 metadata_root_inode;
	be32 realtime_group_count;
	be32 realtime_group_extents;
	uint8_t realtime_group_blocks_log;
	uint8_t padding[7];
};
static_assert(sizeof(struct disk_superblock) == 288, "on-disk size");
static_assert(offsetof(struct disk_superblock, crc) == 224, "on-disk offset");
