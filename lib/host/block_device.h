/* Queries and commands for block devices. The messages do not name the device. */
#pragma once

#include <stdbool.h>

#include "base/span.h"

/* Commands take ranges that are aligned to this, a multiple of every sector and page size. */
#define DEVICE_COMMAND_ALIGNMENT UINT64_C(65536)

/* What a device reports about itself, in bytes, or 0. */
struct device_topology {
	uint32_t logical_sector_size;
	uint32_t physical_sector_size;
	uint32_t stripe_unit;
	uint32_t stripe_width;
	bool misaligned;
};

int device_measure(int fd, uint64_t *size, struct device_topology *topology, struct error *error);

/* The logical one, or 512 if the device does not tell. */
uint32_t device_sector_size(int fd);

/* Linux lets a read-only device be opened for writing, and fails only the writes. */
bool device_is_read_only(int fd);

/* Has Linux read the partition table again, if it keeps partitions for this device. */
void device_reread_partitions(int fd);

/* These return false if the command is refused. */
bool device_zero(int fd, struct span range);
bool device_discard(int fd, struct span range);
/* What a discard is for a regular file. */
bool punch_hole(int fd, struct span range);
/* Gives a range of a regular file blocks that read as zeros, without writing them. */
bool allocate_zeros(int fd, struct span range);
