/* Visits the files below a directory: in order of name, and each directory before its content. */
#pragma once

#include "read/inode.h"
#include "tree/extras.h"

struct visited_file {
	const char *path;
	const char *name;
	size_t depth; /* 0 for an entry of the first directory */
	const struct inode *inode;
};

typedef int visit_function(void *context, const struct visited_file *file, struct error *error);

/* Paths begin with `prefix`. Every error names its path, those of `visit` too. */
int walk_files(struct filesystem *fs, const struct inode *directory, const char *prefix,
               bool recursive, visit_function *visit, void *context, struct error *error);

/* For a walk of one's own. It refuses a directory that it has `entered`, which could be a loop. */
struct inode_map;
struct listing;
int list_directory_once(struct filesystem *fs, const struct inode *inode, struct inode_map *entered,
                        struct listing *listing, struct error *error);

/* Describes the inode as a tree would, without a directory's entries or a file's bytes. */
struct arena;
int describe_as_node(struct filesystem *fs, const struct inode *inode, struct arena *arena,
                     struct node *node, struct error *error);
/* For each name of a file. Its xattrs may be large, and with parent pointers grow with its names.
 */
int describe_without_xattrs(struct filesystem *fs, const struct inode *inode, struct arena *arena,
                            struct node *node, struct error *error);

struct node_extras extras_of_inode(const struct filesystem *fs, const struct inode *inode);

/* The inode's flags as enum node_flag. */
uint16_t node_flags_of(const struct inode *inode);

static inline bool has_hard_links(const struct inode *inode)
{
	return !S_ISDIR(inode->mode) && from_be32(inode->core.links) > 1;
}
