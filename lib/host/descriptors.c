#include "host/descriptors.h"

#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "host/identity.h"

const char *trade_for_path(int fd, size_t held, struct arena *arena)
{
	char link[sizeof("/proc/self/fd/2147483647")];
	char target[PATH_MAX];
	struct stat opened;
	struct stat named;

	snprintf(link, sizeof(link), "/proc/self/fd/%d", fd);

	const ssize_t length = held > MOST_HELD_FILES ? readlink(link, target, sizeof(target)) : -1;
	const char *path = length > 0 ? arena_copy(arena, target, (size_t)length) : NULL;

	if (!path || fstat(fd, &opened) < 0 || stat(path, &named) < 0 ||
	    file_identity(&opened) != file_identity(&named))
		return NULL;
	close(fd);
	return path;
}
