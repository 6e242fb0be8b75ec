/* An XFS filesystem as a source: bare or in a partition, in any format that can be read. */
#pragma once

#include "format/disk/superblock.h"
#include "source/source.h"

/* Its tag is the number of a partition. */
extern const struct source_type IMAGE_SOURCE;

/* 1 if the file is meant to be an image, even a damaged one, 0 if it may be an archive, or -1. */
int source_is_image(int fd, struct error *error);

struct image_facts {
	struct disk_superblock super;
	const char *format; /* as --format names it */
	bool is_partition;
};

/*
 * Looks at a source without reading it. False if it is no image, or cannot be opened as one; the
 * latter may set *failure.
 */
bool probe_image_source(const struct source *source, struct image_facts *facts,
                        struct error *failure);
