/* Measures each inode's forks, as far as they do not depend on the size of the image. */
#pragma once

#include "plan/layout.h"

/* Fails, naming the path, on a time, a directory or an amount of data that is beyond the limits. */
int measure_inodes(struct layout *layout, struct error *error);

/* The blocks of a symlink whose target does not fit in its inode, or else 0. */
uint32_t symlink_blocks(const struct layout *layout, uint32_t slot);
