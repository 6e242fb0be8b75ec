/*
 * The one reader of users' text files, which are lines of bytes: names need not be UTF-8. A UTF-8
 * byte-order mark is dropped, and UTF-16 with a mark becomes UTF-8. Lines may end with LF, CRLF or
 * CR. A file with a NUL byte is refused.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

/* Takes the file's name and its foreign_line. */
#define FOREIGN_LINE_WARNING "%s:%zu: is not UTF-8, so its names are taken byte for byte"

struct text_file {
	const char *name; /* for messages; the caller keeps it alive */
	char *text;       /* all of it, with LF after each line and a NUL at the end */
	size_t size;
	bool is_converted;   /* the file itself is UTF-16, or has a byte-order mark or a CR */
	size_t position;     /* of the next line */
	size_t line;         /* the number of the line that was returned last */
	size_t foreign_line; /* the first line so far that is not UTF-8 outside a comment, or 0 */
};

/* Both read all of it, and refuse more than `limit` bytes. Errors name the file. */
int text_file_open(struct text_file *file, const char *path, size_t limit, struct error *error);
/* Reads from the descriptor's position on. The caller keeps the descriptor. */
int text_file_read(struct text_file *file, int fd, const char *name, size_t limit,
                   struct error *error);

/* The next line without its end, or NULL. It may be changed, and lives until the file is freed. */
char *text_file_next_line(struct text_file *file);

/* Safe on a zeroed file, and after a failure. */
void text_file_free(struct text_file *file);

/* Puts "NAME:LINE" before the error's message. Returns -1. */
int fail_at_line(struct error *error, const struct text_file *file);
