/* Walks any B+tree in order, and checks its v5 fields, levels, fill, order, keys and siblings. */
#pragma once

#include "format/disk/btree.h"
#include "read/filesystem.h"

enum tree_kind {
	TREE_FREE_BY_START,
	TREE_FREE_BY_SIZE,
	TREE_INODES,
	TREE_FREE_INODES,
	TREE_RMAP,
	TREE_REFCOUNT,
	AG_TREE_KINDS,
	TREE_EXTENTS = AG_TREE_KINDS,
};

struct tree_visitor {
	int (*on_block)(void *context, uint64_t block, struct error *error);
	int (*on_record)(void *context, const void *record, struct error *error);
	void *context;
};

const char *tree_kind_name(enum tree_kind kind);

int walk_ag_tree(struct filesystem *fs, enum tree_kind kind, uint32_t ag, uint32_t root,
                 uint32_t height, const struct tree_visitor *visitor, struct error *error);

/* The root of a bmbt, as an inode holds it. */
struct inode_root {
	uint64_t inode;
	const uint8_t *bytes;
	uint32_t size;
	bool may_be_thin; /* an attribute fork shrank the root, so its children may be underfull */
};

int walk_extent_tree(struct filesystem *fs, const struct inode_root *root,
                     const struct tree_visitor *visitor, struct error *error);
