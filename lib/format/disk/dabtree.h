/* The dabtree: the B+tree of name hashes in large directories and attribute forks. */
#pragma once

#include "format/disk/superblock.h"

enum {
	DA_NODE_MAGIC = 0x3ebe,
	MAX_DABTREE_HEIGHT = 5,
};

/* Begins every node and leaf. Siblings are blocks of the fork, or 0. */
struct disk_da_block_header {
	be32 next;
	be32 previous;
	be16 magic;
	be16 padding;
	le32 crc;
	be64 address;
	be64 lsn;
	struct uuid uuid;
	be64 owner;
};
static_assert(sizeof(struct disk_da_block_header) == 56, "on-disk size");

struct disk_da_node_entry {
	be32 last_hash;
	be32 child;
};

struct disk_da_node {
	struct disk_da_block_header header;
	be16 count;
	be16 level;
	be32 padding;
	struct disk_da_node_entry entries[];
};
static_assert(sizeof(struct disk_da_node) == 64, "on-disk size");
