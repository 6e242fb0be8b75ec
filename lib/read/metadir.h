/* Finds the internal inodes, which the superblock names or the metadata directory tree holds. */
#pragma once

#include "read/filesystem.h"

/* Fills fs->internal_inodes. After a failure, those that it did not reach are NO_INODE. */
int find_internal_inodes(struct filesystem *fs, struct error *error);
