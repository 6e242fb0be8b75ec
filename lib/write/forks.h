/* Fills a fork's block mapping, and those of its blocks that are not file data. */
#pragma once

#include "write/filler.h"

/* `bytes` is zeroed, and has room for the whole extent. */
int fill_extent(struct filler *filler, const struct extent *extent, uint8_t *bytes,
                struct error *error);

/* Puts a fork's extents, or the root of their B+tree, in the inode, and completes `values`. */
int fill_fork_map(struct filler *filler, uint32_t slot, enum fork fork, uint8_t *inode,
                  struct inode_values *values, struct error *error);
