/* Compares an image with a tree or with another image. */
#pragma once

#include "xfspack.h"

#include "read/filesystem.h"
#include "tree/tree.h"

struct named_filesystem {
	struct filesystem *fs;
	const struct xfspack_summary *summary;
	const char *name; /* errors begin with it */
};

struct difference_listener {
	xfspack_difference_function *function; /* may be NULL */
	void *context;
};

/* These return 0 if nothing differs, 1 if something does, or -1. The listener hears of the
 * differences on the calling thread, in the same order for any count of jobs. */
int compare_with_tree(struct named_filesystem image, const struct tree *tree, unsigned jobs,
                      struct difference_listener listener, struct error *error);
/* A damaged FAT filesystem is an error. Errors do not name the medium. */
int compare_fat_with_tree(struct medium medium, const struct tree *tree, unsigned jobs,
                          struct difference_listener listener, struct error *error);
int compare_filesystems(struct named_filesystem first, struct named_filesystem second,
                        unsigned jobs, struct difference_listener listener, struct error *error);
