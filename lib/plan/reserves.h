/*
 * The free space that Linux sets aside when it mounts.
 *
 * So that a full filesystem can still split its B+trees, Linux makes a per-AG reservation for the
 * worst-case size of the refcountbt, the rmapbt and the finobt, and warns if an AG cannot cover it.
 * It also keeps a global reserve pool, and a few blocks for each AG. An image that is sized to fit
 * must leave all of this free.
 */
#pragma once

#include "format/btree.h"

/* The AG's blocks without the log. */
uint32_t ag_usable_blocks(const struct geometry *geometry, uint32_t ag);

/* The per-AG reservation for one tree. The blocks that the tree already has count towards it. */
uint32_t btree_reserve(const struct geometry *geometry, uint32_t ag, enum btree_kind kind);

/* The reserve pool, and the blocks that the allocator sets aside for each AG. */
uint64_t global_reserve(const struct geometry *geometry);
