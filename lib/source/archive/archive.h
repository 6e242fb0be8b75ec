/* Reads tar and cpio archives, plain, compressed and concatenated, into the tree. */
#pragma once

#include "source/source.h"

/* Some bytes of a regular file. */
struct file_range {
	int fd;
	uint64_t start;
	uint64_t size;
	bool can_change; /* false for a spool */
};
