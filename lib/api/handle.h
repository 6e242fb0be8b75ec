/* What stands behind the public handle, and what the public functions share. */
#pragma once

#include "xfspack.h"

#include "build/build.h"

struct xfspack {
	struct error error;
	struct arena arguments; /* copies of what callers passed */
	xfspack_progress_function *on_progress;
	void *progress_context;
	xfspack_warning_function *on_warning;
	void *warning_context;
	struct build build;
};

/* Fails if there is no handle, or if the sources have been read and it is too late for a change. */
int handle_check_open(xfspack *image);
/* As handle_check_open(), and also fails if the nanoseconds are a second or more. */
int handle_check_time(xfspack *image, uint32_t nanoseconds);
/* Calls handle_check_open() and copies a string argument; NULL on failure. `what` names it in
 * errors. */
const char *handle_keep(xfspack *image, const char *what, const char *text);

/* Notes a file that the build reads, so that it cannot be an output. The path must be a kept one.
 */
int handle_note_input(xfspack *image, const char *path);

/* Takes over the source, also on failure. */
int handle_add_source(xfspack *image, struct source source);
