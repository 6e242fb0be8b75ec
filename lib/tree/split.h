/* Splits a sealed tree at its mount points, into one tree for each filesystem. */
#pragma once

#include "tree/tree.h"

struct mount_points {
	struct node *const *items; /* directories of the tree */
	size_t count;
};

/* The first entry that is neither below a mount point nor on the way to one, or NULL. */
const struct node *tree_find_outside(const struct tree *tree, struct mount_points points);

/*
 * Makes a sealed tree of `root` and what is below it, in which other mount points are empty. A file
 * keeps the hard links that it has there. The copy borrows names and data from the whole tree.
 */
int tree_copy_part(struct tree *part, const struct tree *whole, const struct node *root,
                   struct mount_points points, struct error *error);
