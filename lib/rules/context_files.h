/*
 * Presents a file_contexts and the files beside it to libselinux. That library opens them all by
 * name, and would take a byte-order mark for part of a rule. So if any of them needs converting, a
 * private directory stands in for the user's: it holds converted copies, and symlinks to the rest.
 */
#pragma once

#include <limits.h>

#include "base/error.h"

struct context_files {
	const char *name;         /* the user's path of the file_contexts */
	char path[PATH_MAX];      /* the one for libselinux */
	char directory[PATH_MAX]; /* the private one, or "" */
};

/* Any private directory is made in `temporary_directory`. Nothing is left after a failure. */
int context_files_prepare(struct context_files *files, const char *name,
                          const char *temporary_directory, struct error *error);

/* Removes the private directory, which libselinux needs only while it opens a handle. */
void context_files_remove(struct context_files *files);
