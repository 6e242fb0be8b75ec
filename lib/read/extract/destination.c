#include "read/extract/destination.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "host/identity.h"
#include "read/extract/new_file.h"
#include "tree/path.h"

int fail_at_destination(struct error *error, const struct destination *destination, size_t index)
{
	const struct inventory_item *item = &destination->inventory->items[index];

	return fail_at_host(error, &destination->items[item->parent].directory,
	                    index ? item->name : "");
}

/* Returns 1, 0 or -1. A directory that the user may not list counts as one that has entries. */
static int has_entries(const char *path, struct error *error)
{
	DIR *stream = opendir(path);
	const struct dirent *entry;

	if (!stream)
		return errno == EACCES ? 1 : fail_errno(error, errno, "%s: cannot list it", path);
	errno = 0;
	do
		entry = readdir(stream);
	while (entry && (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0));

	const int errnum = entry ? 0 : errno;

	closedir(stream);
	return errnum ? fail_errno(error, errnum, "%s: cannot list it", path) : entry != NULL;
}

int destination_open(struct destination *destination, const char *path, struct error *error)
{
	const struct inventory *inventory = destination->inventory;
	struct stat status;

	for (size_t i = 1; i < inventory->count; i++)
		if (check_depth(inventory->items[i].depth - 1, error) < 0)
			return fail_at_item(error, inventory, i);
	destination->items = allocate_zeroed(inventory->count, sizeof(*destination->items), error);
	if (!destination->items)
		return -1;

	struct host_item *root = &destination->items[0];

	root->directory = (struct host_directory){.name = path, .fd = -1};
	if (mkdir(path, inventory->has_root ? S_IRWXU : ACCESSPERMS) < 0 && errno != EEXIST)
		return fail_errno(error, errno, "%s: cannot create it", path);
	root->directory.fd = open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
	if (root->directory.fd < 0 || fstat(root->directory.fd, &status) < 0)
		return fail_errno(error, errno, "%s", path);
	root->identity = file_identity(&status);

	const int stays = inventory->has_root ? has_entries(path, error) : 1;

	if (stays < 0)
		return -1;
	root->stays = stays;
	for (size_t i = 1; i < inventory->count; i++)
		destination->items[i].directory = (struct host_directory){
			.parent = &destination->items[inventory->items[i].parent].directory,
			.name = inventory->items[i].name};
	return 0;
}

void destination_free(struct destination *destination)
{
	if (destination->items && destination->items[0].directory.fd >= 0)
		close(destination->items[0].directory.fd);
	free(destination->items);
}

/* The identity shows if another process has put a symlink on the way. */
int destination_enter(const struct destination *destination, struct position *position,
                      size_t index, struct error *error)
{
	const struct host_item *item = &destination->items[index];
	struct stat status;

	if (position->current == item)
		return position->fd;
	position->current = NULL;
	position->fd = host_cursor_move(&position->cursor, &item->directory);
	if (position->fd < 0 || fstat(position->fd, &status) < 0)
		return fail_errno(error, errno, "cannot open its directory");
	if (file_identity(&status) != item->identity)
		return fail_with(error, "its directory was replaced while it was being written");
	position->current = item;
	return position->fd;
}

int destination_make_room(const struct destination *destination, struct position *position,
                          size_t index, struct error *error)
{
	const struct inventory_item *item = &destination->inventory->items[index];
	const int at = destination_enter(destination, position, item->parent, error);

	if (at >= 0 && destination->items[index].is_in_the_way && unlinkat(at, item->name, 0) < 0)
		return fail_errno(error, errno, "cannot replace it");
	return at;
}

/* Returns whether the owner lacked a permission on the directory, and has it now. */
static bool open_up(int at, const char *name, const struct stat *status)
{
	return (status->st_mode & S_IRWXU) != S_IRWXU &&
	       faccessat(at, name, R_OK | W_OK | X_OK, AT_EACCESS) < 0 &&
	       fchmodat(at, name, (status->st_mode & ALLPERMS) | S_IRWXU, AT_SYMLINK_NOFOLLOW) == 0;
}

static int look_at_existing(struct destination *destination, struct position *position,
                            size_t index, bool overwrites, struct error *error)
{
	const struct inventory_item *item = &destination->inventory->items[index];
	struct host_item *host = &destination->items[index];
	struct stat status;

	if (!destination->items[item->parent].stays)
		return 0;

	const int at = destination_enter(destination, position, item->parent, error);

	if (at < 0)
		return -1;
	if (fstatat(at, item->name, &status, AT_SYMLINK_NOFOLLOW) < 0)
		return errno == ENOENT ? 0 : fail_errno(error, errno, "cannot examine it");
	host->identity = file_identity(&status);
	host->stays = S_ISDIR(status.st_mode);
	host->is_in_the_way = !host->stays;
	if (host->stays && !S_ISDIR(item->mode))
		return fail_with(error, "a directory is in the way; remove it first");
	if (host->is_in_the_way && !overwrites)
		return fail_advising(error, "give --overwrite to replace it", "it exists already");
	if (host->stays && overwrites && open_up(at, item->name, &status))
		host->closed_mode = status.st_mode;
	return 0;
}

static int disinherit(int at, const char *name, struct error *error)
{
	const int fd = openat(at, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);

	if (fd < 0)
		return fail_errno(error, errno, "cannot open it");
	drop_inherited_acls(fd);
	close(fd);
	return 0;
}

/* The umask or a default ACL may have left the owner less than was asked for. */
static int make_directory(struct destination *destination, struct position *position, size_t index,
                          struct error *error)
{
	const struct inventory_item *item = &destination->inventory->items[index];
	const int at = destination_make_room(destination, position, index, error);
	struct stat status;

	if (at < 0)
		return -1;
	if ((index > 0 && mkdirat(at, item->name, S_IRWXU) < 0) ||
	    fstatat(at, item->name, &status, AT_SYMLINK_NOFOLLOW) < 0)
		return fail_errno(error, errno, "cannot create it");
	destination->items[index].identity = file_identity(&status);
	open_up(at, item->name, &status);
	if (index == 0 || destination->items[item->parent].stays)
		return disinherit(at, item->name, error);
	return 0;
}

int destination_prepare(struct destination *destination, struct position *position, bool overwrites,
                        struct error *error)
{
	const struct inventory *inventory = destination->inventory;

	for (size_t i = 0; i < inventory->count; i++)
		if (look_at_existing(destination, position, i, overwrites, error) < 0)
			return fail_at_destination(error, destination, i);
	for (size_t i = 0; i < inventory->count; i++)
		if (S_ISDIR(inventory->items[i].mode) && !destination->items[i].stays &&
		    make_directory(destination, position, i, error) < 0)
			return fail_at_destination(error, destination, i);
	return 0;
}

static int close_up(const struct destination *destination, struct position *position, size_t index,
                    struct error *error)
{
	const int fd = destination_enter(destination, position, index, error);

	if (fd >= 0 && fchmodat(fd, ".", destination->items[index].closed_mode & ALLPERMS, 0) < 0)
		return fail_errno(error, errno, "cannot give it its mode back");
	return fd < 0 ? -1 : 0;
}

int destination_close_up(const struct destination *destination, struct position *position,
                         struct error *error)
{
	int result = 0;

	for (size_t i = destination->inventory->count; i-- > 0;)
		if (destination->items[i].closed_mode &&
		    close_up(destination, position, i, error) < 0)
			result = fail_at_destination(error, destination, i);
	return result;
}
