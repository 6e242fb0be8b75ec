/*
 * Reads the user's own files whatever their mode, without changing them: /etc/shadow has mode 0000
 * on RHEL. A process in a user namespace of its own may override the modes of its owner's files.
 */
#pragma once

#include <errno.h>
#include <sys/types.h>

#include "base/error.h"

/* The errno for a file that only a user namespace would open, where none can be made. */
#define NO_USER_NAMESPACE ENOKEY

/* As openat(2), which it tries first. */
int open_as_owner(int directory_fd, const char *path, int flags);

/* For a user.* xattr, straight after getxattr(2) has failed on it. */
ssize_t getxattr_as_owner(const char *path, const char *name, void *value, size_t size);

/* As fail_errno() with this text, but it also explains NO_USER_NAMESPACE. */
int fail_as_owner(struct error *error, int errnum, const char *text);
