/* Gives a new file the access rights of the file that it replaces, and never wider ones. */
#pragma once

#include <sys/stat.h>

enum inheritance {
	INHERITANCE_FAILED = -1, /* errno is set */
	INHERITANCE_WHOLE,
	INHERITANCE_NARROWED, /* someone who could use the old file cannot use the new one */
};

/* Carries over owner, group, mode, POSIX ACL and SELinux label. */
enum inheritance inherit_permissions(int fd, const char *old_path, const struct stat *old);
