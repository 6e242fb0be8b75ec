/* What the host says about a file. */
#pragma once

#include <stdbool.h>
#include <sys/stat.h>

#include "base/error.h"

struct host_status {
	struct stat stat;
	bool is_immutable;
	bool is_append_only;
	bool is_no_dump;
	bool is_mount_root; /* known from Linux 5.8 */
};

/* A symlink is not followed. Returns 0, or -1 with errno set. */
int host_status_read(int directory_fd, const char *name, struct host_status *status);

/* `name` is for the message. */
int host_is_directory(int fd, const char *name, bool *is_directory, struct error *error);
