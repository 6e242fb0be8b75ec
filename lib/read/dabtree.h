/* Walks the dabtree of a directory or attribute fork, and checks its levels, keys and siblings. */
#pragma once

#include "format/disk/dabtree.h"
#include "read/extents.h"

struct dabtree_fork {
	struct filesystem *fs;
	const struct extent_map *map;
	uint32_t block_size; /* of nodes and leaves */
	uint32_t root;
	uint64_t end; /* all of the tree lies before this block */
};

/* Reads a node or a leaf, and checks its v5 fields, address and owner, but not its magic. */
int read_da_block(const struct dabtree_fork *tree, uint32_t offset, void *buffer,
                  struct error *error);

/* The count of entries in a node, or -1. */
int da_node_count(const struct dabtree_fork *tree, const struct disk_da_node *node,
                  struct error *error);

/* Checks one leaf and gives its last hash. An empty leaf is legal only as the root. */
typedef int leaf_function(void *context, const void *leaf, bool is_root, uint32_t *last_hash,
                          struct error *error);

/* Visits the leaves in order. *blocks becomes the count of nodes and leaves. */
int walk_dabtree(const struct dabtree_fork *tree, leaf_function *visit, void *context,
                 uint64_t *blocks, struct error *error);
