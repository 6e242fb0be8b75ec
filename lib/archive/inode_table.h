/* Remembers the files of a cpio archive that have several names. */
#pragma once

#include <stdint.h>

#include "base/error.h"

struct inode_key {
	uint64_t numbers[5];
};

struct linked_inode {
	struct inode_key key;
	void *note; /* see struct member's link_note */
	uint64_t names_left;
};

/* Zeroed, it is empty. */
struct inode_table {
	void *root;
};

/* Finds the record with this key, or adds one that is otherwise zeroed. */
struct linked_inode *inode_table_get(struct inode_table *table, const struct inode_key *key,
                                     struct error *error);
void inode_table_free(struct inode_table *table);
