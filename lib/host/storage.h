/* Finds the bytes that a partition or a loop device is another name for. */
#pragma once

#include <sys/stat.h>

#include "base/span.h"

/* A range of the file or disk at the bottom. Device-mapper and RAID devices count as disks. */
struct storage {
	uint64_t identity; /* see host/identity.h */
	struct span range;
};

/* For a range of a file or block device. A length of 0 reaches to its end. */
struct storage storage_of(const struct stat *status, struct span range);

static inline bool storage_overlaps(const struct storage *a, const struct storage *b)
{
	return a->identity == b->identity && spans_overlap(&a->range, &b->range);
}
