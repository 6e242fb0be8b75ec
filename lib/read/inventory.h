/* A flat list of a file and all below it, from which threads can take their work. */
#pragma once

#include "base/arena.h"
#include "read/inode.h"
#include "read/path.h"

struct inventory_item {
	const char *name;
	uint64_t inode;
	uint64_t size;
	uint64_t block; /* near its data */
	size_t parent;  /* these two are indexes in the inventory */
	size_t first;   /* the first name of the same inode, which may be this one */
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

struct item_list {
	ARRAY_OF(const struct inventory_item *);
};

typedef bool item_test(const struct inventory_item *item);

/*
 * Appends the first name of each inode that is wanted, in the order of their data on the disk.
 * Linux writes files as they come, so in order of name a compressed image would have each of its
 * units decompressed many times.
 */
int inventory_select(const struct inventory *inventory, item_test *is_wanted,
                     struct item_list *list, struct error *error);

/* Replaces the buffer's content by the item's path, such as "." or "./etc/passwd". */
int inventory_path(const struct inventory *inventory, size_t index, struct path_buffer *path,
                   struct error *error);

/* Puts the item's path before the error's message. Returns -1. */
int fail_at_item(struct error *error, const struct inventory *inventory, size_t index);
