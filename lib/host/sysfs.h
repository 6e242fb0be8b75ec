/* Reads what Linux says about a block device, which is named by its directory in /sys. */
#pragma once

#include <limits.h>
#include <stdint.h>

#define SYSFS_SECTOR_SIZE 512

/* The value is empty, or 0, if it cannot be read. */
const char *sysfs_text(const char *device, const char *name, char value[PATH_MAX]);
uint64_t sysfs_number(const char *device, const char *name);
