/*
 * Reads the members of tar and cpio archives: plain, compressed and concatenated. For each member,
 * call member_reader_next(), take as much of its data as you need, and call member_reader_finish().
 * After a failure the reader can only be closed.
 */
#pragma once

#include "archive/member.h"
#include "compress/compression.h"

enum {
	ARCHIVE_PROBE_SIZE = 512 /* how many bytes it takes to recognise an archive */
};

struct member_reader_options {
	unsigned threads;               /* for decompression; may be 0 */
	bool may_lack_end;              /* accept an archive that has no end marker */
	const char *missing_end_advice; /* otherwise the error ends with this */
	/* Sees the input's compressed parts after decompression. May be NULL. */
	struct input_observer *decompressed;
};

struct member_reader;

/* The caller keeps the input open until it has closed the reader. */
struct member_reader *member_reader_open(struct input *input,
                                         const struct member_reader_options *options,
                                         struct error *error);
void member_reader_close(struct member_reader *reader);

/* Returns 1 with a member that lasts until the next call, 0 at the end of the input, or -1. */
int member_reader_next(struct member_reader *reader, const struct member **member,
                       struct error *error);

/*
 * Points to the next piece of the member's file data, without copying it. Returns its size, 0 after
 * the last piece, or -1. The piece lasts until the reader's next call. Errors here and in the next
 * function do not name the member.
 */
ssize_t member_reader_take(struct member_reader *reader, const uint8_t **bytes,
                           struct error *error);

/* Skips the data that was not taken, by seeking where possible, and checks the member's end. */
int member_reader_finish(struct member_reader *reader, struct error *error);

/*
 * Some tars record a file's size in its hard links, but store no data there. `may_lack_data` marks
 * a link whose data looks like the next header. This settles that it is one, and zeroes the size.
 */
void member_reader_assume_no_data(struct member_reader *reader);

/* Whether the input has had an end marker, or a block of zeros, which is all of an empty tar. */
bool member_reader_met_end(const struct member_reader *reader);

/* Where the first bytes lie that were dropped after a complete archive, or NULL. */
const char *member_reader_trailer(const struct member_reader *reader);

/* Whether the bytes begin like an archive or like compressed data. */
bool looks_like_archive(const uint8_t *bytes, size_t size);

/* The compression that the reader would find at the start of these bytes, or NULL. */
const struct compression *compression_of_archive(const uint8_t *bytes, size_t size);
