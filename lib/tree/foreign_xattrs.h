/* Xattrs that Linux or XFS cannot hold, such as those of macOS, Btrfs, Lustre and NFS. */
#pragma once

#include "tree/walk.h"

/*
 * Drops them from the visited node, and counts them in the tree. Fails where one controls access,
 * since the file could be more open without it.
 */
int drop_foreign_xattrs(const struct visit *visit, struct error *error);
