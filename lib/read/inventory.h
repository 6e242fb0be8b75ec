/* A flat list of a file and all below it, from which threads can take their work. */
#pragma once

#include "base/arena.h"
#include "read/inode.h"
#include "read/path.h"

struct inventory_item {
	const char *name;
	uint64_t inode;
	uint64_t size;
	size_t parent; /* these two are indexes in the inventory */
	size_t first;  /* the first name of the same inode, which may be this one */
	size_t depth;
	uint16_t mode;
	uint16_t flags; /* enum node_flag */
};

/*
 * Item 0 is the root, whose name is ".". The rest follow in order of name, each directory before
 * its content. Every name is one component, and differs from the others in its directory.
 */
struct inventory {
	ARRAY_OF(struct inventory_item);
	bool has_root; /* otherwise item 0 has no inode, and only holds the one file */
	struct arena names;
};

/* A directory becomes the root, and anything else its only entry, under `name`. */
int take_inventory(struct filesystem *fs, const struct inode *top, const char *name,
                   struct inventory *inventory, struct error *error);
/* Safe on a zeroed inventory, and after a failure. */
void inventory_free(struct inventory *inventory);

/* Replaces the buffer's content by the item's path, such as "." or "./etc/passwd". */
int inventory_path(const struct inventory *inventory, size_t index, struct path_buffer *path,
                   struct error *error);

/* Puts the item's path before the error's message. Returns -1. */
int fail_at_item(struct error *error, const struct inventory *inventory, size_t index);
