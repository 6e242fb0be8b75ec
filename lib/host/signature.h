/* The magic numbers by which libblkid knows a filesystem, a RAID member or a partition table. */
#pragma once

#include <stdbool.h>

#include "base/span.h"

struct signature {
	char type[32]; /* empty if there is none */
	bool is_partition_table;
	struct span magic; /* from the start of the range; its length is 0 if it is not known */
};

/* Finds the first signature in a range of a disk. */
int signature_find(int fd, const struct span *range, struct signature *found, struct error *error);
