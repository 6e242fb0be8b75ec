/*
 * When a primary superblock is damaged, xfs_repair scans the disk for secondary ones. Those of an
 * older filesystem, left in the new one's free space, could outnumber the right ones.
 */
#pragma once

#include "output/target/target.h"

/* Lists the secondary superblocks of an XFS at `start`. All offsets are within the target's range.
 */
int find_old_superblocks(const struct target *disk, uint64_t start, struct span_list *list,
                         struct error *error);
