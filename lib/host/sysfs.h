/* Reads the small files in which Linux describes something, such as a block device in /sys. */
#pragma once

#include <limits.h>
#include <stdint.h>

#define SYSFS_SECTOR_SIZE 512

/* The value is empty, or 0, if it cannot be read. */
const char *sysfs_text(const char *directory, const char *name, char value[PATH_MAX]);
uint64_t sysfs_number(const char *directory, const char *name);
