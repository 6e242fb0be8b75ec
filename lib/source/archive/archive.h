/* Reads tar and cpio archives, plain, compressed and concatenated, into the tree. */
#pragma once

#include "source/source.h"
#include "source/store.h"

/* Some bytes of a regular file. */
struct file_range {
	int fd;
	uint64_t start;
	uint64_t size;
	bool can_change; /* false for a spool */
};

extern const struct source_type ARCHIVE_SOURCE;

/* Reads an archive from the descriptor's position on. The caller keeps the descriptor. */
int source_add_archive(struct source_context *context, int fd, const char *name,
                       struct error *error);

/*
 * Whether a seekable file begins, at the descriptor's position, like an archive or like compressed
 * data. The position stays. A file that cannot be read holds none.
 */
bool source_is_archive(int fd);
