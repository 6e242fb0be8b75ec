#include "host/directory_cursor.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "base/reverse_path.h"
#include "host/as_owner.h"
#include "host/identity.h"

static bool is_at_hand(const struct host_cursor *cursor, const struct host_directory *directory)
{
	return !directory->parent || directory == cursor->directory;
}

/* Opens the directory with one openat(2), if an open ancestor is within PATH_MAX of it. */
__attribute__((noinline)) static int step_down(struct host_cursor *cursor,
                                               const struct host_directory *directory)
{
	const struct host_directory *base = directory;
	struct reverse_path path;

	reverse_path_init(&path);
	for (; !is_at_hand(cursor, base); base = base->parent)
		reverse_path_prepend(&path, base->name);

	const int fd = open_as_owner(base->parent ? cursor->fd : base->fd, path.start,
	                             O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);

	if (fd < 0)
		return -1;
	host_cursor_close(cursor);
	*cursor = (struct host_cursor){directory, fd};
	return fd;
}

int host_cursor_move(struct host_cursor *cursor, const struct host_directory *directory)
{
	const struct host_directory *base = directory;

	if (is_at_hand(cursor, directory))
		return directory->parent ? cursor->fd : directory->fd;
	for (size_t length = 0; !is_at_hand(cursor, base); base = base->parent) {
		length += strlen(base->name) + 1;
		if (length >= PATH_MAX)
			break;
	}
	if (!is_at_hand(cursor, base) && host_cursor_move(cursor, base) == -1)
		return -1;
	return step_down(cursor, directory);
}

void host_cursor_close(struct host_cursor *cursor)
{
	if (cursor->directory)
		close(cursor->fd);
	cursor->directory = NULL;
}

int fail_at_host(struct error *error, const struct host_directory *directory, const char *name)
{
	struct reverse_path path;
	bool fits;

	reverse_path_init(&path);
	fits = reverse_path_prepend(&path, name);
	for (; directory->parent; directory = directory->parent)
		fits = fits && reverse_path_prepend(&path, directory->name);
	if (directory->fd != AT_FDCWD)
		fits = fits && reverse_path_prepend(&path, directory->name);
	return fits ? fail_in(error, "%s", path.start)
	            : fail_in(error, "%s/.../%s", directory->name, path.start);
}

int fail_on_listed(struct error *error, int errnum, const char *action)
{
	if (errnum == ENOENT)
		return fail_with(error, "disappeared while it was being read");
	if (errnum == ELOOP || errnum == ENOTDIR)
		return fail_with(error, CHANGED_MESSAGE);

	char text[64];

	snprintf(text, sizeof(text), "cannot %s", action);
	return fail_as_owner(error, errnum, text);
}

int fail_host_call(struct error *error, int errnum, const char *action,
                   const struct host_directory *directory, const char *name)
{
	fail_on_listed(error, errnum, action);
	return fail_at_host(error, directory, name);
}
