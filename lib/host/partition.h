/* Finds partitions of a disk image or block device, in a GPT or an MBR. */
#pragma once

#include <stdint.h>

#include "base/error.h"

/* In bytes. */
struct partition {
	uint64_t offset;
	uint64_t size;
	uint32_t sector_size; /* of the table; 0 if there is none */
};

/* Numbers are those of fdisk. The messages do not name the disk. */
int partition_by_number(int fd, unsigned number, struct partition *found, struct error *error);

/* Returns how many GPT or MBR partitions a regular file holds, or -1. */
int partition_count(int fd, struct error *error);

/* Fails if the range overlaps a partition or the table. */
int partition_refuse_overlap(int fd, uint64_t offset, uint64_t size, struct error *error);

/* The size is 0 if no partition starts at the offset. */
int partition_at(int fd, uint64_t offset, struct partition *found, struct error *error);
