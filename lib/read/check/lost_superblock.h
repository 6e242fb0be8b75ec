/* Recognises an XFS filesystem whose primary superblock is gone. */
#pragma once

#include "medium/medium.h"

/*
 * Returns 1 and the position of a secondary superblock, 0 if there is none within the first 4 GiB
 * that are not holes, or -1.
 */
int find_secondary_superblock(const struct medium *medium, uint64_t *position, struct error *error);
