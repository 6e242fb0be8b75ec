/*
 * When a primary superblock is damaged, xfs_repair scans the disk for secondary ones. Those of an
 * older filesystem, left in the new one's free space, could outnumber the right ones.
 */
#pragma once

#include "output/target/target.h"

/* Lists the secondary superblocks of the XFS that the range holds, from the range's start. */
int find_old_superblocks(const struct target *disk, struct span_list *list, struct error *error);
