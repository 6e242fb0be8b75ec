/* What each archive format implements in order to be read. reader.c lists the formats. */
#pragma once

#include "archive/member.h"
#include "base/arithmetic.h"
#include "compress/input.h"

/* libarchive's limit for one pax header or long name. We hold cpio's names to it too. */
#define MAX_EXTENSION_SIZE MiB
/* For all headers of one member together. A sparse map of a million extents fits. */
#define MAX_HEADER_BYTES (32 * MiB)

enum header_result {
	HEADER_FAILED = -1,
	FOUND_MEMBER,
	FOUND_END_MARKER,
	FOUND_END_OF_INPUT, /* between two members, with no end marker */
};

struct archive_format {
	bool (*recognise)(const uint8_t *bytes, size_t size);
	/* Returns the state for one archive, which begins at the input's position, or NULL. */
	void *(*open)(struct input *input, struct error *error);
	/* Fills a zeroed member, and leaves the input at its file data. */
	enum header_result (*read_header)(void *state, struct member *member, struct error *error);
	/*
	 * Moves from the end of the file data to the next header. `sum` is that of the data's bytes
	 * if the member has a checksum.
	 */
	int (*finish_member)(void *state, const struct member *member, uint32_t sum,
	                     struct error *error);
	void (*close)(void *state);
};

extern const struct archive_format TAR_FORMAT, CPIO_FORMAT;

/* Says that the input, which has ended, did so too early. Returns -1. */
int fail_truncated(const struct input *input, struct error *error);

/* Says that `what`, which begins at the offset, is larger than the limit. Returns -1. */
int fail_header_limit(const struct input *input, const char *what, uint64_t offset, uint64_t limit,
                      struct error *error);

/* These two fail if the input ends too early. */
int skip_exactly(struct input *input, uint64_t size, struct error *error);
/* Consumes between 1 and `most` bytes, points to them, and returns their count or -1. */
ssize_t take_some(struct input *input, uint64_t most, const uint8_t **bytes, struct error *error);
