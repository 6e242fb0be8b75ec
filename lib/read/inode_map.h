/* A hash table from inode numbers to pointers. Zeroed, it is empty. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

struct inode_map {
	struct inode_slot *slots;
	size_t capacity;
	size_t count;
};

/*
 * Where the inode's value is stored, or NULL on failure. A new value is NULL. The address is valid
 * until the next call.
 */
void **inode_map_slot(struct inode_map *table, uint64_t inode, struct error *error);
void inode_map_free(struct inode_map *table);
