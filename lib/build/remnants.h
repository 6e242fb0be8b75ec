/*
 * When a primary superblock is damaged, xfs_repair scans the disk for secondary ones. Those of an
 * older filesystem, left in the new one's free space, could win its vote.
 */
#pragma once

#include "output/destination.h"

/* Lists the secondary superblocks of the XFS that the range holds, from the range's start. */
int find_old_superblocks(const struct destination *disk, struct span_list *list,
                         struct error *error);
