/* xfspack edits no fstab, but a system that lacks a line for /var boots with an empty one. */
#pragma once

#include "disk/disk.h"

/* If the tree has an /etc/fstab, warns of each XFS partition that nothing in the tree mounts. */
int warn_of_unmounted_parts(const struct disk *disk, struct tree *tree,
                            const struct monitor *monitor, struct error *error);
