/*
 * A libarchive reader that sees only headers. File data never passes through it: the caller moves
 * the input past the data, and libarchive is told that it has skipped it. The parser keeps the raw
 * bytes of each member's headers, from which the corrections in README.md are made.
 */
#pragma once

#include <archive.h>
#include <archive_entry.h>

#include "archive/format.h"
#include "base/array.h"

enum {
	PARSER_BLOCK_SIZE = 512
};

struct header_parser {
	struct archive *archive;
	struct input *input;
	struct substring replay;

	/* Of the current member. */
	struct archive_entry *entry;
	struct {
		ARRAY_OF(uint8_t);
	} raw;
	bool hit_end;       /* of the input */
	bool lacked_memory; /* libarchive may have gone on regardless */

	/* libarchive asks for more than it uses, and only what it has used is consumed. */
	uint64_t delivered;
	uint64_t consumed;
	uint8_t block[PARSER_BLOCK_SIZE];
	struct error input_error; /* libarchive's callback has no way to return it */
};

/*
 * libarchive first gets `replay`: headers that the caller has already taken from the input. Close
 * the parser also after a failure. A zeroed one can be closed.
 */
int parser_open(struct header_parser *parser, struct input *input,
                int (*enable_format)(struct archive *), struct substring replay,
                struct error *error);
void parser_close(struct header_parser *parser);

/*
 * Parses the next member's headers, leaves the input just after them, and sets *status to
 * libarchive's. A damaged archive shows only in that status; other failures return -1.
 */
int parser_next_header(struct header_parser *parser, int *status, struct error *error);

/* Has libarchive skip the member's data and padding, and counts them. The input does not move. */
int parser_pass_data(struct header_parser *parser, uint64_t *count, struct error *error);

/* libarchive's last message. */
const char *parser_message(const struct header_parser *parser);
