#include "host/place.h"

#include <errno.h>
#include <linux/magic.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

enum {
	MAX_SYMLINKS = 40
};

/* These return 0 or an errno. */
static int split(const char *path, struct host_place *place)
{
	const char *slash = strrchr(path, '/');
	const char *name = slash ? slash + 1 : path;
	const int length = slash == path ? 1 : (int)(name - path) - 1;

	if (!*name)
		return slash ? EISDIR : ENOENT;
	if (strlen(name) > NAME_MAX)
		return ENAMETOOLONG;
	memcpy(place->name, name, strlen(name) + 1);
	if (slash)
		snprintf(place->directory, sizeof(place->directory), "%.*s", length, path);
	else
		memcpy(place->directory, ".", sizeof("."));
	return 0;
}

static int follow(const char *start, struct host_place *place)
{
	char path[PATH_MAX];
	char target[PATH_MAX];
	int length = snprintf(path, sizeof(path), "%s", start);

	for (int hops = 0; hops <= MAX_SYMLINKS; hops++) {
		const int problem = length >= PATH_MAX ? ENAMETOOLONG : split(path, place);
		struct statfs filesystem;

		if (problem)
			return problem;

		const ssize_t target_length = readlink(path, target, sizeof(target) - 1);

		if (target_length < 0)
			return errno == EINVAL || errno == ENOENT ? 0 : errno;
		target[target_length] = '\0';
		if (statfs(place->directory, &filesystem) < 0)
			return errno;
		place->is_descriptor = filesystem.f_type == PROC_SUPER_MAGIC;
		if (place->is_descriptor)
			return 0;
		if (target[0] == '/')
			length = snprintf(path, sizeof(path), "%s", target);
		else
			length = snprintf(path, sizeof(path), "%s/%s", place->directory, target);
	}
	return ELOOP;
}

int place_find(const char *path, struct host_place *place, struct error *error)
{
	struct stat status;

	place->is_descriptor = false;

	const int problem = follow(path, place);

	if (problem)
		return fail_errno(error, problem, "%s", path);
	if (stat(place->directory, &status) < 0)
		return fail_errno(error, errno, "%s: cannot create a file in %s", path,
		                  place->directory);
	place->directory_device = status.st_dev;
	place->directory_inode = status.st_ino;
	return 0;
}

bool same_place(const struct host_place *a, const struct host_place *b)
{
	return a->directory_device == b->directory_device &&
	       a->directory_inode == b->directory_inode && strcmp(a->name, b->name) == 0;
}
