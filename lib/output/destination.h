/* What an output path turns out to be. Finding out changes nothing. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>

#include "base/error.h"
#include "output/place.h"
#include "output/sink.h"

/* A part of a disk. Zeroed, it is the whole. */
struct disk_part {
	bool has_offset;
	uint64_t offset;
	unsigned partition;
};

struct destination_request {
	const char *path;
	struct disk_part part;
	uint64_t size; /* of what will be written, or 0 if that is not known yet */
	bool in_place;
	bool recreate; /* it must be a file, and its size and content mean nothing */
	bool force;
	bool only_looking;
};

enum destination_kind {
	DESTINATION_NONE,
	DESTINATION_FILE, /* created or replaced */
	DESTINATION_STREAM,
	DESTINATION_DISK, /* a block device or a file, written where it is */
};

/* What a device says of itself, in bytes, or 0. */
struct disk_shape {
	uint32_t logical_sector_size;
	uint32_t physical_sector_size;
	uint32_t stripe_unit;
	uint32_t stripe_width;
	bool misaligned;
};

/* Zeroed, it is none. */
struct destination {
	enum destination_kind kind;
	const char *name;
	bool exists;
	bool force;
	bool must_be_new; /* it would have been written in place, had it existed */
	struct stat status;
	bool owns_fd;
	int fd;                  /* of a stream or a disk; of a file's directory, while locked */
	struct host_place place; /* of a regular file */

	struct span range; /* of a disk; its length is 0 if the file will take the image's size */
	struct disk_shape shape;
};

/* A disk stays claimed until it is closed. Close a destination even if these fail. */
int destination_open(struct destination *destination, const struct destination_request *request,
                     struct error *error);
int destination_from_fd(struct destination *destination, int fd, struct error *error);
void destination_close(struct destination *destination);

bool same_destination(const struct destination *a, const struct destination *b);

static inline bool is_whole_disk(const struct disk_part *part)
{
	return !part->has_offset && part->partition == 0;
}

/* For messages. */
static inline const char *option_of(const struct disk_part *part)
{
	return part->has_offset ? "--offset" : "--partition";
}
