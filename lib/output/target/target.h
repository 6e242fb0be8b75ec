/*
 * A target is where bytes go: a file, a device or a stream. Opening one finds out which it is, and
 * changes nothing. It is then begun, written, sealed and committed. Sealing does all that is slow
 * or likely to fail, so that several targets can be committed together, or not at all.
 */
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <sys/stat.h>

#include "base/monitor.h"
#include "base/span.h"
#include "host/block_device.h"
#include "host/place.h"
#include "host/staged_file.h"
#include "host/write_behind.h"

/* A part of a disk. Zeroed, it is the whole. */
struct disk_part {
	bool has_offset;
	uint64_t offset;
	unsigned partition;
};

struct target_request {
	const char *path;
	struct disk_part part;
	uint64_t size; /* of what will be written, or 0 if that is not known yet */
	bool in_place;
	bool recreate; /* it must be a file, and its size and content mean nothing */
	bool force;
	bool is_for_disk;  /* a partition table will be written, so one that is there is no surprise
	                    */
	bool only_looking; /* it will not be written, so it is neither locked nor opened for that */
};

/* Anything but 0 is a failure, and may set errno. */
typedef int stream_function(void *context, const void *data, size_t size);

enum target_kind {
	TARGET_NONE,
	TARGET_FILE,   /* a sparse file that is created, or replaces another atomically */
	TARGET_DEVICE, /* a block device or a disk image, or a range of one, written in place */
	TARGET_STREAM, /* cannot seek: it takes every byte in order, with zeros for free space */
};

/* How to write. The caller sets these between opening and beginning. */
struct target_options {
	struct monitor *monitor;
	unsigned jobs;
	bool sync;
	bool flush_on_replace; /* for a file */
	bool discard;          /* for a device */
	bool allocates_zeros;  /* in a regular file, target_zero() may leave unwritten blocks */
	/* What else to erase on a device, from the start of its range. The target frees it. */
	struct span_list remnants;
};

/* What target_write_last() keeps. */
struct held_write {
	uint64_t offset;
	void *data;
	size_t size;
};

struct file_target {
	bool must_be_new; /* it would have been written in place, had it existed */
	struct staged_file staged;
	bool can_share;
	bool is_flushed;
	struct stat model; /* the file whose permissions it has taken, or zeroed */
};

struct device_target {
	struct span range; /* its length is 0 for a file that will take the volume's size */
	struct device_topology topology;
	uint64_t probed_length; /* of the range, if opening found no signature in it; or 0 */
	bool is_committed;
};

struct stream_target {
	stream_function *function; /* or NULL to write to the descriptor */
	void *context;
	bool is_pipe;
	bool leaves_holes; /* it appends to a regular file */
	uint64_t position;
	uint64_t size;
	void *zeros;
};

/* Zeroed, it is of TARGET_NONE. */
struct target {
	enum target_kind kind;
	const char *name;
	bool exists;
	bool force;
	bool is_for_disk;
	struct stat status;
	struct host_place place; /* of a regular file */
	int fd;                  /* of a device or a stream */
	bool owns_fd;
	struct target_options options;

	bool has_begun;
	uint64_t size;        /* of the output. Whoever writes past it raises it */
	pthread_mutex_t lock; /* guards `held` */
	struct {
		ARRAY_OF(struct held_write);
	} held;
	struct write_behind behind;
	/* Only the one for its kind is used. */
	struct file_target file;
	struct device_target device;
	struct stream_target stream;
};

/* A device stays claimed until it is closed. Close a target even if these fail. */
int target_open(struct target *target, const struct target_request *request, struct error *error);
int target_from_fd(struct target *target, int fd, struct error *error);
void target_from_function(struct target *target, stream_function *function, void *context);

bool same_target(const struct target *a, const struct target *b);

/*
 * The first call that may change anything. The output will have `size` bytes; a file or a stream
 * grows if it is written past that. `spans` is a hint of which bytes will be written.
 */
int target_begin(struct target *target, uint64_t size, const struct span_list *spans,
                 struct error *error);

/* Whether it takes writes in any order, from many threads. If not, they ascend, one at a time. */
static inline bool target_can_seek(const struct target *target)
{
	return target->kind != TARGET_STREAM;
}

int target_write(struct target *target, uint64_t offset, const void *data, size_t size,
                 struct error *error);
/* The range then reads as zeros, and by default is no hole that a copying tool might skip. */
int target_zero(struct target *target, struct span range, struct error *error);
/*
 * For a target that can seek: keeps a copy, which is written when the target is sealed, behind a
 * barrier. With the superblock written so, half a filesystem never looks whole.
 */
int target_write_last(struct target *target, uint64_t offset, const void *data, size_t size,
                      struct error *error);

/* Takes a range of a file by sharing its blocks. If that fails, the caller writes the bytes. */
bool target_can_share(const struct target *target);
bool target_share(struct target *target, uint64_t offset, int fd, struct span range);

/* Completes the output, and flushes it if need be. A target that has not begun is left alone. */
int target_seal(struct target *target, struct error *error);

/* Puts sealed targets in their places, in order: all of them, or none. It skips the unused. */
int targets_commit(struct target *const *targets, size_t count, struct monitor *monitor,
                   struct error *error);

/* Without a commit, it undoes what can be undone. */
void target_close(struct target *target);

static inline bool is_whole_disk(const struct disk_part *part)
{
	return !part->has_offset && part->partition == 0;
}

/* For messages. */
static inline const char *option_of(const struct disk_part *part)
{
	return part->has_offset ? "--offset" : "--partition";
}
