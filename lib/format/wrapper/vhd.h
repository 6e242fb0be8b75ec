/* Microsoft's VHD. A fixed one is the raw disk, then a footer. Others also start with a copy. */
#pragma once

#include <assert.h>

#include "base/endian.h"

#define VHD_MAGIC "conectix"
#define VHD_NO_OFFSET UINT64_MAX

enum {
	VHD_SECTOR_SIZE = 512,
	VHD_VERSION = 0x10000,
	VHD_FEATURE_RESERVED = 2, /* always set */
};

enum vhd_type {
	VHD_FIXED = 2,
	VHD_DYNAMIC = 3,
	VHD_DIFFERENCING = 4,
};

struct vhd_footer {
	char magic[8];
	be32 features;
	be32 version;
	be64 header_offset; /* of a disk that is not fixed */
	be32 time;          /* in seconds since 2000 */
	char creator[4];
	be32 creator_version;
	char creator_system[4];
	be64 original_size;
	be64 size;
	be16 cylinders;
	uint8_t heads;
	uint8_t sectors_per_track;
	be32 type;
	be32 checksum; /* the complement of the sum of the footer's other bytes */
	uint8_t uuid[16];
	uint8_t has_saved_state;
	uint8_t reserved[427];
};
static_assert(sizeof(struct vhd_footer) == VHD_SECTOR_SIZE, "on-disk size");
