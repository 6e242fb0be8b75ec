/* A file, in any format that can be read, whose bytes go into a partition as they are. */
#pragma once

#include "format/disk/superblock.h"
#include "medium/medium.h"
#include "output/volume.h"

/* Zeroed, it is closed. */
struct ready_image {
	const char *path;
	int fd;
	uint64_t version; /* of the file when it was opened */
	struct medium medium;
	uint32_t xfs_sector_size; /* or 0 if it holds something else */
};

/* With `is_raw`, a file that is compressed or in another format is not decoded or refused. */
int ready_image_open(struct ready_image *image, const char *path, bool is_raw, struct error *error);
void ready_image_close(struct ready_image *image);

/* Padded with zeros to whole blocks of 4 KiB, and to at least two, which a hash tree needs. */
uint64_t ready_image_size(const struct ready_image *image);

/* What the image relies on is unknown, so all of it is in use, holes too. */
struct volume *ready_volume_new(const struct ready_image *image, struct error *error);
void ready_volume_free(struct volume *volume);

/* Stands for its bytes, once round 0 has ended. */
struct uuid ready_volume_identity(const struct volume *volume);
