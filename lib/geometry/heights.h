/* The maximum height of each B+tree (the kernel's maxlevels), which assumes half-full blocks. */
#pragma once

#include <stddef.h>

#include "format/geometry.h"

/* The kernel's minrecs: half of the entries that fit in a block of a per-AG B+tree. */
uint32_t fewest_entries(const struct geometry *geometry, size_t entry_size);

uint32_t max_free_space_height(const struct geometry *geometry);
uint32_t max_inode_tree_height(const struct geometry *geometry);
uint32_t max_refcount_height(const struct geometry *geometry);
uint32_t max_rmap_height(const struct geometry *geometry);

/* Of the bmbt. These include its root in the inode. */
uint32_t max_data_fork_height(const struct geometry *geometry);
uint32_t max_attr_fork_height(const struct geometry *geometry);
