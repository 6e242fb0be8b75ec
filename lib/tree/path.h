/* Resolves paths inside a tree, as Linux would with the tree as its root. */
#pragma once

#include "tree/directory.h"

/* A name in a directory. The name is empty where the path ends at the directory itself. */
struct place {
	struct node *directory; /* NULL if a parent is missing and was not to be implied */
	unsigned depth;         /* of the directory; the root's is 0 */
	struct name name;
};

enum resolve_flag {
	RESOLVE_IMPLY = 1 << 0,  /* makes missing parents, and marks all as this layer's */
	RESOLVE_FOLLOW = 1 << 1, /* follows a symlink at the end */
	RESOLVE_ENTER = 1 << 2,  /* takes the last component as one more parent */
	RESOLVE_DIRECTORIES_ONLY = 1 << 3, /* finds nothing if a parent is a symlink or a file */
	RESOLVE_IN_LOWER_LAYERS = 1 << 4,  /* see tree/layer.c */
};

int path_resolve(struct tree *tree, const char *path, unsigned flags, struct place *place,
                 struct error *error);

/* The entry at the place, which may have been removed, or NULL. */
struct entry *place_entry(const struct tree *tree, const struct place *place);

/* The existing directory that a new one at this place merges with by the overlay rule, or NULL. */
struct node *place_merge_target(struct tree *tree, const struct place *place);

/* What is at the place, or NULL. */
struct node *place_node(const struct tree *tree, const struct place *place);

/* Gives the place's name to the node, in place of what had it. */
int place_link(struct tree *tree, const struct place *place, struct node *node,
               struct error *error);

/* Consumes the next component of the path, skipping ".". The result is empty at the end. */
struct name path_next_name(const char **path);

bool name_is_dot_dot(struct name name);
bool path_has_dot_dot(const char *path);

/* Fails if entries may not lie in a directory this far down. */
int check_depth(size_t depth, struct error *error);

/*
 * A copy of the path with a slash before each component and none after the last, without ".".
 * The root is "". A ".." is a usage error.
 */
char *normalize_path(struct arena *arena, const char *path, struct error *error);

/* Finds a directory from the root, or NULL if it is missing. A symlink on the way is an error. */
int tree_find_real_directory(const struct tree *tree, const char *path, struct node **directory,
                             struct error *error);
