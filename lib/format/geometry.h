/* The shape of one filesystem, and the arithmetic of addresses that follows from it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/arithmetic.h"
#include "format/disk/ag.h"
#include "format/disk/btree.h"
#include "format/disk/quota.h"

/* The optional ones. Checksums and file types in directories are always on. */
struct features {
	bool finobt;
	bool sparse_inodes;
	bool reflink;
	bool rmapbt;
	bool bigtime;
	bool inobtcount;
	bool nrext64;
	bool exchange;
	bool parent;
	bool metadir;
};

struct log_geometry {
	bool external;
	uint32_t ag;    /* of an internal log */
	uint32_t start; /* block within that AG */
	uint32_t blocks;
	uint32_t sector_size;
	uint32_t stripe_unit; /* bytes, or 0 */
	bool as_from_mkfs;    /* its unmount record has the transaction id that mkfs.xfs gives it */
};

struct realtime_geometry {
	uint64_t blocks; /* 0 without a realtime section */
	uint64_t extents;
	uint32_t extent_blocks; /* always set */
	uint32_t bitmap_blocks;
};

/* What the root directory passes on to all that is made below it. */
struct inheritance {
	uint32_t extent_size_hint; /* blocks, or 0 */
	uint32_t cow_extent_size_hint;
	uint32_t project;
	bool has_project;
	bool realtime;
	bool dax;
};

struct geometry {
	/* These do not depend on the size. */
	struct features features;
	uint32_t block_size;
	uint32_t sector_size;
	uint32_t sector_unit; /* the bytes that "s" stands for in a size; not stored */
	uint32_t inode_size;
	uint32_t directory_block_size;
	uint32_t inode_alignment;        /* blocks, as the superblock has it; may be 0 */
	uint32_t sparse_inode_alignment; /* likewise */
	struct inheritance inheritance;
	struct inheritance overrides; /* the part of that which options give, and not a base */
	uint16_t quota_flags;

	/* These may depend on the size. */
	uint64_t data_blocks;
	uint32_t ag_count;
	uint32_t ag_blocks;
	uint32_t stripe_unit; /* blocks, or 0 */
	uint32_t stripe_width;
	uint8_t inode_percent;
	uint32_t root_chunk; /* the block of AG 0 at which xfs_repair expects the root inode */
	struct log_geometry log;
	struct realtime_geometry realtime;
};

static inline bool has_quota(const struct geometry *geometry, enum quota_kind kind)
{
	return geometry->quota_flags & (kind == USER_QUOTA    ? QUOTA_USER_ACCOUNTED
	                                : kind == GROUP_QUOTA ? QUOTA_GROUP_ACCOUNTED
	                                                      : QUOTA_PROJECT_ACCOUNTED);
}

/* The last AG may be shorter than the others. */
static inline uint32_t ag_length(const struct geometry *geometry, uint32_t ag)
{
	return (uint32_t)min_u64(geometry->ag_blocks,
	                         geometry->data_blocks - (uint64_t)ag * geometry->ag_blocks);
}

static inline uint32_t ag_header_blocks(const struct geometry *geometry)
{
	return (uint32_t)divide_up(AG_HEADER_SECTORS * geometry->sector_size, geometry->block_size);
}

static inline uint32_t inodes_per_block(const struct geometry *geometry)
{
	return geometry->block_size / geometry->inode_size;
}

/* Inodes are allocated a chunk at a time, or a block if that holds more. */
static inline uint32_t inode_chunk_blocks(const struct geometry *geometry)
{
	return (uint32_t)divide_up(INODES_PER_CHUNK, inodes_per_block(geometry));
}

/* An image block counts from the start of the image, with no gaps between AGs. */
static inline uint64_t image_block(const struct geometry *geometry, uint32_t ag, uint32_t block)
{
	return (uint64_t)ag * geometry->ag_blocks + block;
}

/* XFS's fsbno, as extents and the superblock store it: the AG is in the high bits. */
static inline uint64_t encoded_block(const struct geometry *geometry, uint64_t block)
{
	return (block / geometry->ag_blocks) << log2_up(geometry->ag_blocks) |
	       block % geometry->ag_blocks;
}

/* XFS's daddr, in units of 512 bytes. Each metadata block stores its own. */
static inline uint64_t disk_address(const struct geometry *geometry, uint64_t block)
{
	return block * (geometry->block_size / BASIC_BLOCK_SIZE);
}

static inline uint64_t first_inode_in(const struct geometry *geometry, uint64_t block)
{
	return encoded_block(geometry, block) * inodes_per_block(geometry);
}

/* An inode number has its AG above this many bits. */
static inline unsigned inode_ag_shift(const struct geometry *geometry)
{
	return (unsigned)log2_up(geometry->ag_blocks) + log2_up(inodes_per_block(geometry));
}
