/* Finds the pieces that the base has unchanged, so that the output can share their blocks. */
#pragma once

#include <stdatomic.h>

#include "output/volume.h"
#include "write/filler.h"

struct base_blocks {
	const struct surveyed_file *file;
	atomic_bool was_used;
};

/* NULL unless the file lies on a host filesystem that shares blocks. */
const struct surveyed_file *shareable_base(const struct surveyed_file *file);

/* A volume's `find_file` for one piece. `scratch` belongs to the filler's thread. */
int find_in_base(struct base_blocks *base, struct filler *filler, const struct xfs_piece *piece,
                 struct buffer *scratch, struct file_range *found, struct error *error);

/* Fails if blocks were shared with a file that has changed since it was opened. */
int check_base_unchanged(struct base_blocks *base, struct error *error);
