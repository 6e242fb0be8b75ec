/*
 * B+tree blocks and their records. A leaf holds records after its header. A node holds keys, then
 * pointers, which start where the keys would end in a full node.
 */
#pragma once

#include "format/disk/superblock.h"

#define FREE_BY_START_MAGIC 0x41423342U    /* AB3B */
#define FREE_BY_SIZE_MAGIC 0x41423343U     /* AB3C */
#define INODE_BTREE_MAGIC 0x49414233U      /* IAB3 */
#define FREE_INODE_BTREE_MAGIC 0x46494233U /* FIB3 */
#define RMAP_BTREE_MAGIC 0x524d4233U       /* RMB3 */
#define REFCOUNT_BTREE_MAGIC 0x52334643U   /* R3FC */
#define EXTENT_BTREE_MAGIC 0x424d4133U     /* BMA3 */
#define NO_BLOCK UINT64_MAX

/* A block of a tree within one AG. Its pointers are be32 AG blocks. */
struct disk_ag_btree_header {
	be32 magic;
	be16 level;
	be16 count;
	be32 left;
	be32 right;
	be64 address;
	be64 lsn;
	struct uuid uuid;
	be32 ag;
	le32 crc;
};
static_assert(sizeof(struct disk_ag_btree_header) == 56, "on-disk size");

/* A block of a bmbt, a fork's extent tree. Keys are be64 fork blocks, and pointers be64 fsbnos. */
struct disk_extent_btree_header {
	be32 magic;
	be16 level;
	be16 count;
	be64 left;
	be64 right;
	be64 address;
	be64 lsn;
	struct uuid uuid;
	be64 owner;
	le32 crc;
	be32 padding;
};
static_assert(sizeof(struct disk_extent_btree_header) == 72, "on-disk size");

/* The root of a bmbt, inside the inode. */
struct disk_extent_btree_root {
	be16 level;
	be16 count;
};

/* A free extent, as both the bnobt and the cntbt store it. It is its own key. */
struct disk_free_record {
	be32 start;
	be32 length;
};
static_assert(sizeof(struct disk_free_record) == 8, "on-disk size");

enum {
	INODES_PER_CHUNK = 64
};

/* A chunk of inodes, in the inobt and finobt. Its key is first_inode. */
struct disk_inode_record {
	be32 first_inode;
	union {
		struct {
			be16 hole_mask; /* a bit for each four inodes */
			uint8_t count;
			uint8_t free_count;
		} sparse; /* whenever the filesystem has the feature */
		be32 free_count;
	};
	be64 free_mask;
};
static_assert(sizeof(struct disk_inode_record) == 16, "on-disk size");

/* The owners of blocks that belong to no inode. */
#define OWNER_AG_HEADERS ((uint64_t)-3)
#define OWNER_LOG ((uint64_t)-4)
#define OWNER_SPACE_BTREES ((uint64_t)-5) /* bnobt, cntbt, rmapbt and AGFL */
#define OWNER_INODE_BTREES ((uint64_t)-6)
#define OWNER_INODE_CHUNKS ((uint64_t)-7)
#define OWNER_REFCOUNT_BTREE ((uint64_t)-8)
#define OWNER_COPY_ON_WRITE ((uint64_t)-9)

/* The parts of a reverse mapping's offset. */
#define RMAP_ATTR_FORK (UINT64_C(1) << 63)
#define RMAP_BTREE_BLOCK (UINT64_C(1) << 62)
#define RMAP_UNWRITTEN (UINT64_C(1) << 61)
#define RMAP_OFFSET_MASK ((UINT64_C(1) << 54) - 1)

struct disk_rmap_record {
	be32 start;
	be32 length;
	be64 owner;
	be64 offset;
};
static_assert(sizeof(struct disk_rmap_record) == 24, "on-disk size");

/* Records may overlap, so a node holds two of these for each child: its lowest and highest. */
struct disk_rmap_key {
	be32 start;
	be64 owner;
	be64 offset;
};
static_assert(sizeof(struct disk_rmap_key) == 20, "on-disk size");

#define REFCOUNT_COPY_ON_WRITE (UINT32_C(1) << 31) /* in `start` */

/* A run of shared blocks. Its key is start. */
struct disk_refcount_record {
	be32 start;
	be32 length;
	be32 references;
};
static_assert(sizeof(struct disk_refcount_record) == 12, "on-disk size");

enum {
	MAX_EXTENT_BLOCKS = (1 << 21) - 1
};

/* From the top: 1 bit unwritten, 54 bits file block, 52 bits disk block, 21 bits length. */
struct disk_extent {
	be64 high;
	be64 low;
};
static_assert(sizeof(struct disk_extent) == 16, "on-disk size");
