/* What the readers of tar and cpio share. */
#pragma once

#include <locale.h>

#include "source/archive/archive.h"
#include "source/stream/feed.h"

/* The reading of one source or layer. */
struct reading {
	struct source_context *context;
	const char *name;
	bool has_whiteouts;
	bool may_lack_end;
	locale_t locale; /* "C": in others, libarchive rewrites names */

	const struct file_range *range; /* NULL for a pipe */
	const struct store *store;      /* of the range, once members are read in place */
	bool is_unpacked;               /* the range is decompressed data in a spool */
	struct stream *input;           /* of the range or the pipe */
	struct stream *stream;          /* of the archive at hand */
	bool is_in_place;

	uint64_t member_count;
	bool has_padding; /* which is all that an empty tar consists of */
	bool warned_of_flags;
};

/* Reads all parts. `digest` sees the input, and `plain_digest` what its compressed parts hold. */
int read_input(struct reading *reading, int fd, struct digest *digest, struct digest *plain_digest,
               struct error *error);

/* Each reads one archive, up to its end marker. */
int read_tar(struct reading *reading, struct error *error);
int read_cpio(struct reading *reading, struct error *error);

/* `enable` is libarchive's function that enables the format. Free the feed also after a failure. */
int reading_open_feed(struct reading *reading, struct feed *feed, int (*enable)(struct archive *),
                      struct error *error);

/*
 * Has libarchive parse the next member, and sets *status to its verdict. Only failures that are
 * not the archive's fault give -1. The entry and its bytes are in the feed.
 */
int reading_next_header(struct reading *reading, struct feed *feed, int *status,
                        struct error *error);

/* Counts bytes that a member stores against the limits. */
int reading_charge(struct reading *reading, uint64_t size, struct error *error);

/*
 * Moves past `size` bytes of a file's data, and points the content at where they can be read
 * later. If `sum` is not NULL, the bytes are added to it.
 */
int reading_keep(struct reading *reading, uint64_t size, struct content *content, uint32_t *sum,
                 struct error *error);

/* Moves past bytes that are not kept. They must all be there. */
int reading_skip(struct reading *reading, uint64_t size, struct error *error);

/* For an archive that ends between two members. */
int reading_check_unterminated(const struct reading *reading, struct error *error);

/* Says that the stream, which has ended, did so too early. Returns -1. */
int fail_truncated(const struct reading *reading, struct error *error);
