/* Compares a whole disk with its sources, partition by partition. */
#pragma once

#include "read/compare/compare.h"
#include "read/compare/expected_disk.h"
#include "read/disk_summary.h"

struct named_disk {
	const struct medium *medium;
	const struct disk_summary *summary;
	const char *name; /* errors begin with it */
};

/* Returns 0 if nothing differs, 1 if something does, or -1. */
int compare_with_expected(struct named_disk disk, const struct expected_disk *expected,
                          unsigned jobs, struct difference_listener listener, struct error *error);
