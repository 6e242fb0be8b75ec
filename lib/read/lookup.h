/* Finds files by path, through each directory's hash index as Linux does. */
#pragma once

#include "read/inode.h"

/*
 * Symlinks resolve inside the image; `follow` says whether one at the end does. Errors do not
 * repeat the path.
 */
int look_up_path(struct filesystem *fs, const char *path, bool follow, struct inode *inode,
                 struct error *error);
