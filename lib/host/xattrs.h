/* Reads the xattrs of host files through the C library, so that fakeroot and pseudo see it. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* Linux's limit on a value, and on a file's list of names. */
enum {
	HOST_XATTR_ROOM = 64 * 1024
};

/*
 * These fill a buffer of HOST_XATTR_ROOM bytes, and return how many, or -1 with errno set. A symlink
 * is not followed. `expects_names` only saves a system call if it is right.
 */
ssize_t host_list_xattrs(const char *path, char *names, bool expects_names);
ssize_t host_get_xattr(const char *path, const char *name, void *value);
