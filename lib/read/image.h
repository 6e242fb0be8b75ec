/* Opens the XFS filesystem in an image file of any format. The messages do not name the file. */
#pragma once

#include "host/content_probe.h"
#include "medium/partitions.h"
#include "read/filesystem.h"

/* If nothing is set: the whole disk, or else its only XFS partition. */
struct image_place {
	bool has_offset;
	uint64_t offset;
	unsigned partition;        /* or 0 */
	const char *how_to_choose; /* a partition, for messages; NULL for --partition */
};

/*
 * The descriptor stays the caller's, and must stay open until medium_close(disk), which also ends
 * `fs`. After a failure there is nothing to close. A thread that reads needs its own copy of `fs`.
 */
int image_open(struct medium *disk, struct filesystem *fs, int fd, struct image_place place,
               struct error *error);

/* The step of image_open() between medium_open() and filesystem_open(). */
int image_find(const struct medium *disk, struct image_place place, struct medium *found,
               struct error *error);

/* As partition_table_read(), but a disk that starts with XFS has no table. */
int image_read_table(const struct medium *disk, struct partition_table *table, struct error *error);

/* Returns 1 if the medium starts with the magic number of XFS, 0 if not, or -1. */
int holds_xfs(const struct medium *medium, struct error *error);

/* Names what a partition holds, as blkid(8) would, except that a hash tree is "verity". */
int identify_medium(const struct medium *medium, struct content_identity *content,
                    struct error *error);
