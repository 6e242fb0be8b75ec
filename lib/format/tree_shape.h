/*
 * The shape of a bulk-loaded tree.
 *
 * Each level has as few blocks as can hold the level below. Filling them from the left could leave
 * the last one under half full, which XFS forbids, so the entries are spread evenly instead: the
 * first blocks of a level get one more than the rest. Ten records in leaves of four give 4, 3, 3.
 *
 * An update keeps the base's division into blocks instead, and gives it in `first_entries`.
 *
 * Level 0 is the leaves. Blocks are numbered from the top level down, left to right.
 */
#pragma once

#include <stdint.h>

enum {
	MAX_TREE_HEIGHT = 12
};

struct tree_shape {
	uint64_t records;
	uint32_t height;
	uint32_t blocks;
	uint32_t width[MAX_TREE_HEIGHT]; /* blocks in each level */
	const uint64_t *first_entries;   /* by block number; NULL to spread them evenly */
};

struct tree_position {
	uint32_t level;
	uint32_t index; /* within the level */
};

/* The top level has at most `top_width` blocks: 1, unless the root lies in an inode. */
struct tree_shape tree_shape_of(uint64_t records, uint32_t leaf_capacity, uint32_t node_capacity,
                                uint32_t top_width);

uint32_t tree_block_number(const struct tree_shape *shape, uint32_t level, uint32_t index);
struct tree_position tree_position_of(const struct tree_shape *shape, uint32_t block_number);

/*
 * The first entry of a block, which is a record in a leaf and a child in a node, and the first
 * record below a block. For the index after a level's last block, both give the end.
 */
uint64_t tree_first_entry(const struct tree_shape *shape, uint32_t level, uint32_t index);
uint64_t tree_first_record(const struct tree_shape *shape, uint32_t level, uint32_t index);
