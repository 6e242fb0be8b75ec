/*
 * The free space that Linux sets aside when it mounts.
 *
 * So that a full filesystem can still split its B+trees, Linux makes a per-AG reservation for the
 * worst-case size of the refcountbt, the rmapbt and the finobt, and warns if an AG cannot cover it.
 * It also keeps a global reserve pool, and a few blocks for each AG. An image that is sized to fit
 * must leave all of this free.
 */
#pragma once

#include "plan/layout.h"

/* The AG's blocks without the log. */
uint32_t ag_usable_blocks(const struct geometry *geometry, uint32_t ag);

/* The per-AG reservation for one tree. The blocks that the tree already has count towards it. */
uint32_t btree_reserve(const struct geometry *geometry, uint32_t ag, enum btree_kind kind);

/* The reserve pool, and the blocks that the allocator sets aside for each AG. */
uint64_t global_reserve(const struct geometry *geometry);

/* The blocks that the AGFL needs for the heights of the AG's trees. */
uint32_t free_list_minimum(const struct ag_values *ag);

/* Whether the AGFL fits its sector, and the per-AG reserves fit as Linux computes them. */
bool ag_is_viable(const struct geometry *geometry, const struct ag_values *ag);

/* Sets the layout's free_blocks and writable_blocks, from its AGs. */
void count_free_blocks(struct layout *layout);
