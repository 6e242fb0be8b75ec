/* Where the bytes of an image go. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/array.h"
#include "base/error.h"

struct span {
	uint64_t offset;
	uint64_t length;
};

/* What is about to be written. It stays valid until the sink is closed. */
struct image_outline {
	uint64_t size;
	/* Ascending and apart. Each byte in them is written or zeroed once, and no other. */
	const struct span *spans;
	size_t span_count;
};

struct sink;

struct sink_operations {
	/* The first call that may change the destination. */
	int (*begin)(struct sink *sink, const struct image_outline *outline, struct error *error);
	/* Offsets and sizes are multiples of 512. */
	int (*write)(struct sink *sink, uint64_t offset, const void *data, size_t size,
	             struct error *error);
	/* Like writing zeros, which the filesystem relies on. */
	int (*zero)(struct sink *sink, uint64_t offset, uint64_t size, struct error *error);
	/* May be NULL. Takes a range of a file by sharing its blocks. False if it cannot. */
	bool (*share)(struct sink *sink, uint64_t offset, int fd, struct span range);
	/* May be NULL. Precedes a seekable sink's last write, which is the primary superblock. */
	int (*barrier)(struct sink *sink, struct error *error);
	/* May be NULL. Completes the output. Of several sinks, all are sealed before any commit. */
	int (*seal)(struct sink *sink, struct error *error);
	/* May be NULL. Puts the sealed output in its place. */
	int (*commit)(struct sink *sink, struct error *error);
	/* May be NULL. Takes a commit back, because it or another sink's has failed. */
	void (*revert)(struct sink *sink);
	/* Frees the sink. Without a commit, it undoes what can be undone. */
	void (*close)(struct sink *sink);
};

struct sink {
	const struct sink_operations *operations;
	/* It takes writes in any order, from many threads. Otherwise they ascend, one at a time. */
	bool seekable;
};

/* These do nothing for a NULL sink, or one that lacks the operation. */
int sink_barrier(struct sink *sink, struct error *error);
int sink_seal(struct sink *sink, struct error *error);
int sink_commit(struct sink *sink, struct error *error);
void sink_revert(struct sink *sink);
void sink_close(struct sink *sink);

/* Zeroes a range by writing to it, which leaves no hole. */
int sink_write_zeros(struct sink *sink, uint64_t offset, uint64_t size, struct error *error);

struct span_list {
	ARRAY_OF(struct span);
};

/* Widens the spans to multiples of `unit`, and joins those that then touch. */
int outline_in_units(const struct image_outline *outline, uint64_t unit, struct span_list *list,
                     struct error *error);

static inline uint64_t span_end(const struct span *span)
{
	return span->offset + span->length;
}
