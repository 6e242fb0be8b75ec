/* Checks a partition table, and each partition whose content we know. */
#pragma once

#include "read/disk_summary.h"

/* Returns as verify_filesystem() does, and marks the partitions that it has checked. */
int verify_disk(const struct medium *disk, struct disk_summary *summary, unsigned jobs,
                xfspack_finding_function *function, void *context, struct error *error);
