/*
 * Keeps some host files out of a sealed tree for a while. An output may lie inside a directory
 * source, and one tree may be planned and written for several outputs in turn.
 */
#pragma once

#include "tree/tree.h"

/* The values of file_identity() for some files. */
struct identity_list {
	const uint64_t *items;
	size_t count;
};

struct absent_entry {
	struct node *directory;
	struct entry entry;
};

/* Zeroed, it is empty. */
struct absent_entries {
	ARRAY_OF(struct absent_entry);
};

/*
 * Puts back what `absent` lists, then moves every name of these files into it, and seals the tree
 * again. After a failure the tree can only be freed.
 */
int tree_set_aside(struct tree *tree, struct identity_list files, struct absent_entries *absent,
                   struct error *error);

bool identity_list_has(struct identity_list list, uint64_t identity);
