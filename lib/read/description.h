/* An inode in the form of the public API. */
#pragma once

#include "xfspack.h"

#include "read/inode.h"

/* It points into itself, so it cannot be moved. */
struct file_description {
	struct xfspack_file fields;
	char target[MAX_SYMLINK_LENGTH + 1];
	const char *flags[20];
};

int describe_file(struct filesystem *fs, const struct inode *inode,
                  struct file_description *description, struct error *error);
