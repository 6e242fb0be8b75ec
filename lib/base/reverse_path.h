/* A path that is built from its last component to its first. */
#pragma once

#include <limits.h>
#include <stdbool.h>
#include <string.h>

struct reverse_path {
	char *start;
	char room[PATH_MAX];
};

static inline void reverse_path_init(struct reverse_path *path)
{
	path->start = &path->room[PATH_MAX - 1];
	*path->start = '\0';
}

/* False, with the path unchanged, if it would get too long for a system call. */
static inline bool reverse_path_prepend(struct reverse_path *path, const char *name)
{
	const size_t length = strlen(name);
	const bool needs_slash = *path->start && length && name[length - 1] != '/';

	if (length + needs_slash > (size_t)(path->start - path->room))
		return false;
	if (needs_slash)
		*--path->start = '/';
	path->start -= length;
	memcpy(path->start, name, length); /* NOLINT(bugprone-not-null-terminated-result) */
	return true;
}
