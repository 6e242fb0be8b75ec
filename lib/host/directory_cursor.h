/* Reaches directories on the host, however long their paths, with one descriptor. */
#pragma once

#include "base/error.h"

/* Paths may be longer than PATH_MAX, so each directory knows only its name and its parent. */
struct host_directory {
	const struct host_directory *parent;
	const char *name; /* without a parent: the path that the user gave */
	int fd;           /* without a parent: an open descriptor, or AT_FDCWD */
};

/* The directory that was opened last. Zeroed, it holds none. */
struct host_cursor {
	const struct host_directory *directory;
	int fd;
};

/*
 * Returns a descriptor that lasts until the cursor moves, or -1 with errno set. A source's root is
 * returned as it is: it is shared, and may be AT_FDCWD.
 */
int host_cursor_move(struct host_cursor *cursor, const struct host_directory *directory);
void host_cursor_close(struct host_cursor *cursor);

/* Puts the host's path of the name, or of the directory if it is "", before the message. */
int fail_at_host(struct error *error, const struct host_directory *directory, const char *name);

/* Reports a failed system call on a listed file. If it has vanished, that is reported as a change.
 */
int fail_on_listed(struct error *error, int errnum, const char *action);

/* fail_on_listed(), followed by fail_at_host(). */
int fail_host_call(struct error *error, int errnum, const char *action,
                   const struct host_directory *directory, const char *name);
