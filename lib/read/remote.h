/* Values that may lie outside the inode: symlink targets and long attribute values. */
#pragma once

#include "read/extents.h"

/* The target ends with a NUL, and has no other. */
int read_symlink_target(struct filesystem *fs, const struct inode *inode,
                        char target[MAX_SYMLINK_LENGTH + 1], struct error *error);

uint32_t blocks_of_remote_value(const struct filesystem *fs, uint32_t length);

int read_remote_value(struct filesystem *fs, const struct extent_map *map, uint32_t first_block,
                      uint8_t *value, uint32_t length, struct error *error);
