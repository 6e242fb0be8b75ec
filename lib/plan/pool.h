/* Keeps the blocks that an image source shares between files, or within one, shared. */
#pragma once

#include "plan/layout.h"

/* Fills layout->pool, and gives each file that shares its loans. Duplicates must be known. */
int pool_shared_blocks(struct layout *layout, struct error *error);
