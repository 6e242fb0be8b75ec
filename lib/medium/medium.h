/*
 * A medium is the bytes of a disk, whatever the format of the file that holds them, or a range of
 * such bytes. It is a small value that can be copied, and any number of threads may read it at
 * once. The messages do not name the file.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

struct medium {
	struct backend *backend;
	uint64_t start; /* in the whole disk */
	uint64_t size;
};

/*
 * Opens a regular file or a block device, and knows its format by its content. The descriptor
 * stays the caller's, and must stay open until medium_close().
 */
int medium_open(struct medium *medium, int fd, struct error *error);

/* For writing in place: takes any file as raw, but leaves out the footer of a fixed VHD. */
int medium_open_flat(struct medium *medium, int fd, struct error *error);

/* Also ends all copies and ranges of the medium. Accepts one that is zeroed or failed to open. */
void medium_close(struct medium *medium);

/* The part of the range that lies in the medium. It needs no closing. */
struct medium medium_range(const struct medium *medium, uint64_t offset, uint64_t size);

/* The name that --format has for it. */
const char *medium_format(const struct medium *medium);

/* That of a block device that holds the disk raw; otherwise 512. */
uint32_t medium_sector_size(const struct medium *medium);

/* Reads the format's tables for the whole disk, and fails on damage or if the file is cut short. */
int medium_check(const struct medium *medium, struct error *error);

/* Reads all of `size` bytes, or fails. */
int medium_read(const struct medium *medium, uint64_t offset, void *buffer, size_t size,
                struct error *error);

/* Narrows a range to its first part that is not known to be zeros; without one, start is end. */
void medium_narrow_to_data(const struct medium *medium, uint64_t *start, uint64_t *end);
