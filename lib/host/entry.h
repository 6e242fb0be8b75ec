/*
 * Looks at one file on the host, and never follows a symlink. The C library makes the calls, so
 * that fakeroot and pseudo see them. Unless they say otherwise, these return -1 with errno set.
 */
#pragma once

#include <stdbool.h>
#include <sys/stat.h>
#include <sys/types.h>

#include "base/error.h"

struct host_entry {
	int directory_fd;
	const char *name;
	const char *path; /* for the xattr calls, which take no directory */

	/* Set by host_entry_examine(). */
	struct stat stat;
	bool is_immutable;
	bool is_append_only;
	bool is_no_dump;
	bool is_mount_root; /* known from Linux 5.8 */

	/* Where a parent's mode bars the way, the file is reached through an O_PATH descriptor. */
	bool has_handle;
	int handle;
	char handle_path[sizeof("/proc/self/fd/2147483647")];
};

/* Linux's limit on an xattr's value, and on a file's list of names. */
enum {
	HOST_XATTR_ROOM = 64 * 1024
};

int host_entry_examine(struct host_entry *entry);
ssize_t host_entry_read_link(const struct host_entry *entry, char *target, size_t room);

/* These fill HOST_XATTR_ROOM bytes at most. `expects_names` saves a system call if it is right. */
ssize_t host_entry_list_xattrs(struct host_entry *entry, char *names, bool expects_names);
ssize_t host_entry_get_xattr(const struct host_entry *entry, const char *name, void *value);

void host_entry_close(struct host_entry *entry);

/* Fills the error, in which `name` stands for the file. */
int host_is_directory(int fd, const char *name, bool *is_directory, struct error *error);
