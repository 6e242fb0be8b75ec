/* Encodes the AGF, AGI and AGFL, which follow an AG's superblock. */
#pragma once

#include "format/btree.h"

struct ag_values {
	uint32_t number;
	struct btree trees[AG_BTREE_COUNT]; /* zeroed where the feature is off */
	const uint64_t *free_list;          /* image blocks */
	uint32_t free_list_count;
	uint32_t free_blocks;
	uint32_t longest_free;
	uint32_t inode_count;
	uint32_t free_inodes;
	uint32_t newest_chunk; /* its first inode, or NO_AG_INODE */
};

uint32_t free_list_capacity(const struct geometry *geometry);

/* agf_btreeblks: the bnobt, cntbt and rmapbt without their roots. sb_fdblocks includes them. */
uint32_t space_btree_blocks(const struct ag_values *ag);

/* `start` is the AG's first byte. */
void encode_ag_headers(const struct encoding *encoding, const struct ag_values *ag, uint8_t *start);
