/* The three sectors that follow the superblock in each allocation group (AG). */
#pragma once

#include "format/disk/superblock.h"

#define AGF_MAGIC 0x58414746U  /* XAGF */
#define AGI_MAGIC 0x58414749U  /* XAGI */
#define AGFL_MAGIC 0x5841464cU /* XAFL */
#define NO_AG_BLOCK UINT32_MAX
#define NO_AG_INODE UINT32_MAX

enum {
	AGF_SECTOR = 1,
	AGI_SECTOR = 2,
	AGFL_SECTOR = 3,
	AG_HEADER_SECTORS = 4,
	AG_HEADER_VERSION = 1,
	UNLINKED_BUCKETS = 64,
};

/* The AGF: the roots of the bnobt (by_start), cntbt (by_size), rmapbt and refcountbt. */
struct disk_agf {
	be32 magic;
	be32 version;
	be32 ag;
	be32 length;
	be32 by_start_root;
	be32 by_size_root;
	be32 rmap_root;
	be32 by_start_height;
	be32 by_size_height;
	be32 rmap_height;
	be32 free_list_first;
	be32 free_list_last;
	be32 free_list_count;
	be32 free_blocks; /* without the free list */
	be32 longest_free;
	be32 btree_blocks; /* of the three trees above, without their roots */
	struct uuid uuid;
	be32 rmap_blocks;
	be32 refcount_blocks;
	be32 refcount_root;
	be32 refcount_height;
	uint8_t spare[112];
	be64 lsn;
	le32 crc;
	be32 padding;
};
static_assert(sizeof(struct disk_agf) == 224, "on-disk size");

/* The AGI: the roots of the inobt and finobt, and the unlinked lists. */
struct disk_agi {
	be32 magic;
	be32 version;
	be32 ag;
	be32 length;
	be32 inode_count;
	be32 inode_root;
	be32 inode_height;
	be32 free_inodes;
	be32 newest_chunk;
	be32 unused;
	be32 unlinked[UNLINKED_BUCKETS];
	struct uuid uuid;
	le32 crc;
	be32 padding;
	be64 lsn;
	be32 free_inode_root;
	be32 free_inode_height;
	be32 inode_btree_blocks;
	be32 free_inode_btree_blocks;
};
static_assert(sizeof(struct disk_agi) == 344, "on-disk size");

/* The AGFL, or free list: blocks kept ready for splits of the bnobt, cntbt and rmapbt. */
struct disk_agfl {
	be32 magic;
	be32 ag;
	struct uuid uuid;
	be64 lsn;
	le32 crc;
	be32 blocks[]; /* to the end of the sector */
};
static_assert(sizeof(struct disk_agfl) == 36, "on-disk size");
