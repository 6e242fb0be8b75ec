/* What the fuzz targets share. Each target is one file in tests/fuzz. */
#pragma once

#include "xfspack.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);

/* Aborts unless it holds. `detail` may be NULL. */
void require(bool holds, const char *what, const char *detail);
/* An error must be one line of printable text. */
void require_clear(const char *message);

/* A file in memory with these bytes, which lasts until the next call. */
struct memory_file {
	int fd;
	char path[32];
};

struct memory_file memory_file(const void *data, size_t size);

/*
 * Between these calls, the working directory holds only a small file named "data". A target that
 * keeps absolute paths and ".." out of its input can then reach nothing else.
 */
void enter_scratch_directory(void);
void leave_scratch_directory(void);

/* A handle with limits that keep each run short. */
xfspack *new_bounded_image(void);

/*
 * Plans the image and frees the handle. A small plan may also be written; the result must then be
 * sound and equal to its sources.
 */
void build_and_free(xfspack *image, bool may_write);
/* The same, where the input chooses a few plans to write. */
void plan_and_free(xfspack *image, const uint8_t *data, size_t size);
