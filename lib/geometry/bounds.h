/* The bounds of a geometry, in bytes unless the name says blocks. */
#pragma once

#include "base/arithmetic.h"

#define MIN_BLOCK_SIZE KiB
#define MAX_BLOCK_SIZE (64 * KiB)
#define MIN_SECTOR_SIZE 512
#define MAX_SECTOR_SIZE (32 * KiB)
/* Linux mounts a filesystem only on a device whose sectors are no larger than its own. */
#define PORTABLE_SECTOR_SIZE 4096
#define MIN_INODE_SIZE 512
#define MAX_INODE_SIZE (2 * KiB)
#define MIN_DIRECTORY_BLOCK_SIZE (4 * KiB)

#define MIN_AG_SIZE (16 * MiB)
#define MAX_AG_SIZE (TiB - 1)
/* The format allows 2^32, but each AG takes memory to plan. This many make almost 128 PiB. */
#define MAX_AG_COUNT 131072

#define MIN_LOG_BLOCKS 512
#define MAX_LOG_BLOCKS (UINT64_C(1) << 20)
#define MAX_LOG_SIZE (2 * GiB - 10 * MiB)
#define MAX_LOG_STRIPE_UNIT (256 * KiB)
/* xfs_repair 6.1 crashes on a smaller log that is stamped with cycle numbers rather than zeroed. */
#define MIN_STAMPED_LOG_SIZE (2 * MiB)

#define MIN_REALTIME_EXTENT_SIZE (4 * KiB)
#define MAX_REALTIME_EXTENT_SIZE GiB

/* What mkfs.xfs demands unless it is given --unsupported. The format allows less. */
#define SUPPORTED_FILESYSTEM_SIZE (300 * MiB)
#define SUPPORTED_LOG_SIZE (64 * MiB)
