/* What the superblock and the log say of a filesystem, in the form of the public API. */
#pragma once

#include "xfspack.h"

#include "read/filesystem.h"

/* It points into itself, so it cannot be moved. */
struct filesystem_summary {
	struct xfspack_summary fields;
	char label[LABEL_SIZE + 1];
	char uuid[37];
	unsigned first_linux;   /* the oldest with all its features, as 100 * major + minor */
	char oldest_kernel[12]; /* left to the caller, since the size of the log counts too */
	const char *features[20];
};

int summarize_filesystem(struct filesystem *fs, struct filesystem_summary *summary,
                         struct error *error);
