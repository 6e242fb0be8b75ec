/*
 * Places the inode chunks: one contiguous run at the start of each AG that gets any. Slots fill
 * them in order, so the inodes of a directory lie together. A large tree is spread evenly over the
 * AGs, so that file data finds room in the AG of its inode.
 */
#pragma once

#include "plan/layout.h"
#include "plan/space.h"

/* The blocks that the tree's inodes take in whole chunks. */
uint64_t blocks_of_all_inodes(const struct layout *layout);

/* Fills in each AG's run of chunks, and numbers the inodes. False if there is no room. */
bool place_inodes(struct layout *layout, struct space *space);

/* Lists the chunks of the runs that place_inodes() has chosen. */
int list_inode_chunks(struct layout *layout, struct error *error);
