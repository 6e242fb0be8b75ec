/*
 * The one reader of users' text files. A byte-order mark is dropped, UTF-16 becomes UTF-8, and
 * lines may end with LF, CRLF, CR or nothing. Other bytes arrive unchanged, so names need not be
 * UTF-8. A file with a NUL character is not text, and is refused.
 */
#pragma once

#include <stddef.h>

#include "base/error.h"

struct text_file {
	const char *name; /* for messages; the caller keeps it alive */
	char *text;       /* all of it, with LF after each line and a NUL at the end */
	size_t size;
	size_t position;     /* of the next line */
	size_t line;         /* the number of the line that was returned last */
	size_t foreign_line; /* of the first so far that is not UTF-8 before any #, or 0 */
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

/* These two take spaces, tabs and no-break spaces as blanks, and change the line. */

/* Returns the line without blanks at either end. */
char *text_trim(char *line);
/* Returns the next word and moves *rest past it, or returns NULL. */
char *text_next_word(char **rest);
