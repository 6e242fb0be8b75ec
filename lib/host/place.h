/* The directory entry that a path leads to, once its symlinks are followed. It need not exist. */
#pragma once

#include <limits.h>
#include <stdbool.h>
#include <sys/types.h>

#include "base/error.h"

struct host_place {
	char directory[PATH_MAX];
	char name[NAME_MAX + 1];
	dev_t directory_device;
	ino_t directory_inode;
	bool is_descriptor; /* like /dev/stdout: an open file, which cannot be replaced */
};

int place_find(const char *path, struct host_place *place, struct error *error);
bool same_place(const struct host_place *a, const struct host_place *b);
