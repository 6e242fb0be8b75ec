/* Works out what each inode needs, as far as that does not depend on the size of the image. */
#pragma once

#include "plan/layout.h"

/* Also refuses, by path, what these features cannot hold. */
int measure_inodes(struct layout *layout, struct error *error);

/* The blocks of a symlink whose target does not fit in its inode, or else 0. */
uint32_t symlink_blocks(const struct layout *layout, uint32_t slot);
