/* Lets one file share the blocks of another, on filesystems such as XFS and Btrfs. */
#pragma once

#include <stdbool.h>

#include "base/span.h"

/* Whether the filesystem that holds the file is one that can share blocks. */
bool can_reflink(int fd);

/* Puts a range of `source` at `offset` in `fd`. If that fails, the caller must write the bytes. */
bool reflink_range(int fd, uint64_t offset, int source, struct span range);
