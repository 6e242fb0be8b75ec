/* Messages on standard error, and the exit statuses that go with them. */
#pragma once

#include <stdio.h>

#include "xfspack.h"

enum status {
	STATUS_DONE,
	STATUS_FAILED,
	STATUS_USAGE,
};

/* Each command defines it. */
extern const char *program_name;

/* Prints one line, with control bytes escaped, and returns the status. */
enum status complain(enum status status, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Turns the result of a library call into a status, and prints the error if there was one. */
enum status check(const xfspack *image, int result);

/* Prints bytes that came from a user, escaped for a terminal. */
void print_escaped(FILE *stream, const char *bytes, size_t length);

/* Flushes standard output. A write that failed turns success into failure. */
enum status finish_output(enum status status);

struct size_label {
	char text[24];
};

/* Rounded up, for a size that users may give back as an option. */
struct size_label size_label(uint64_t bytes);
/* Rounded to the nearest, for what is only measured. */
struct size_label nearest_size_label(uint64_t bytes);
