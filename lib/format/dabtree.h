/* The dabtree: the nodes that index the leaves of a directory or an attribute fork by hash. */
#pragma once

#include "format/disk/dabtree.h"
#include "format/encoding.h"
#include "format/tree_shape.h"

/* Its blocks are consecutive in the fork, root first. A single leaf is its own root. */
struct dabtree {
	struct tree_shape shape; /* its records are the leaves */
	uint64_t root;           /* fork block */
	uint32_t node_size;      /* bytes, also of a leaf */
	uint32_t node_blocks;
	const uint32_t
		*leaf_order; /* each leaf's place among the leaves' blocks; NULL if in order */
};

uint32_t hash_name(const void *name, size_t length);

struct dabtree dabtree_of(const struct geometry *geometry, uint64_t root, uint32_t node_size,
                          uint32_t leaves);

/* Starts a block with its header, and returns it, or NULL if it lies outside the window. */
void *begin_da_block(const struct window *window, const struct dabtree *tree,
                     struct tree_position at, uint16_t magic);

/* `last_hashes` has the highest hash of each leaf. */
void encode_da_nodes(const struct window *window, const struct dabtree *tree,
                     const uint32_t *last_hashes);
