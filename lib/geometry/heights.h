/* How tall Linux reckons that each B+tree can grow, with every block half full. */
#pragma once

#include <stddef.h>

#include "format/geometry.h"

/* Half of the entries that fit in a block of a tree within an AG. */
uint32_t fewest_entries(const struct geometry *geometry, size_t entry_size);

uint32_t max_free_space_height(const struct geometry *geometry);
uint32_t max_inode_tree_height(const struct geometry *geometry);
uint32_t max_refcount_height(const struct geometry *geometry);
uint32_t max_rmap_height(const struct geometry *geometry);

/* These count the root in the inode. */
uint32_t max_data_fork_height(const struct geometry *geometry);
uint32_t max_attr_fork_height(const struct geometry *geometry);
