/* Archives as sources: turns the members that lib/archive reads into changes to the tree. */
#pragma once

#include "compress/input.h"
#include "source/source.h"
#include "source/store.h"

/* Some bytes of a regular file. */
struct input_range {
	int fd;
	uint64_t start;
	uint64_t size;
	bool can_change; /* false for a spool */
};

struct archive_request {
	const char *name;
	const struct input_range *range; /* NULL for a pipe */
	int pipe;
	const struct store *spooled_in; /* the spool that the range was decompressed to, or NULL */
	bool has_whiteouts;             /* it is a container layer */
	bool may_lack_end;
	bool may_be_empty;
	/* These see the bytes as they are stored, and after decompression. Either may be NULL. */
	struct input_observer *stored;
	struct input_observer *decompressed;
};

extern const struct source_type ARCHIVE_SOURCE;

/* Overlays the tree with the archive. Errors do not repeat its name. */
int load_archive(struct source_context *context, const struct archive_request *request,
                 struct error *error);

/* After the last source: reports what was dropped, and fetches the data that was deferred. */
int finish_archives(struct source_context *context, struct error *error);

/* Reads an archive from the descriptor's position on. The caller keeps the descriptor. */
int source_add_archive(struct source_context *context, int fd, const char *name,
                       struct error *error);

/*
 * Whether a seekable file begins, at the descriptor's position, like an archive or like compressed
 * data. The position stays. A file that cannot be read holds none.
 */
bool source_is_archive(int fd);
