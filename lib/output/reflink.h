/* Lets one file share the blocks of another, on filesystems such as XFS and Btrfs. */
#pragma once

#include "output/sink.h"

/* Puts a range of `source` at `offset` in `target`. If that fails, the caller writes the bytes. */
bool reflink_range(int target, uint64_t offset, int source, struct span range);
