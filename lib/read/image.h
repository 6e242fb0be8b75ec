/* Opens the XFS filesystem in an image file of any format. The messages do not name the file. */
#pragma once

#include "read/filesystem.h"

/* If nothing is set: the whole disk, or else its only XFS partition. */
struct image_place {
	bool has_offset;
	uint64_t offset;
	unsigned partition; /* or 0 */
};

/*
 * The descriptor stays the caller's, and must stay open until medium_close(disk), which also ends
 * `fs`. After a failure there is nothing to close. A thread that reads needs its own copy of `fs`.
 */
int image_open(struct medium *disk, struct filesystem *fs, int fd, struct image_place place,
               struct error *error);
