#include "read/extract/destination.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "archive/disk_metadata.h"
#include "host/identity.h"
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
int destination_reach(const struct destination *destination, struct host_cursor *cursor,
                      size_t index, struct error *error)
{
	const struct host_item *item = &destination->items[index];
	const int fd = host_cursor_move(cursor, &item->directory);
	struct stat status;

	if (fd < 0 || fstat(fd, &status) < 0)
		return fail_errno(error, errno, "cannot open its directory");
	if (file_identity(&status) != item->identity)
		return fail_with(error, "its directory was replaced while it was being written");
	return fd;
}

int destination_enter(const struct destination *destination, struct position *position,
                      size_t index, struct error *error)
{
	if (position->current == &destination->items[index])
		return 0;

	const int fd = destination_reach(destination, &position->cursor, index, error);

	if (fd < 0)
		return -1;
	if (fchdir(fd) < 0)
		return fail_errno(error, errno, "cannot enter its directory");
	position->current = &destination->items[index];
	return 0;
}

int destination_make_room(const struct destination *destination, struct position *position,
                          size_t index, struct error *error)
{
	const struct inventory_item *item = &destination->inventory->items[index];

	if (destination_enter(destination, position, item->parent, error) < 0)
		return -1;
	if (destination->items[index].is_in_the_way && unlink(item->name) < 0)
		return fail_errno(error, errno, "cannot replace it");
	return 0;
}

static int look_at_existing(struct destination *destination, struct position *position,
                            size_t index, bool overwrites, struct error *error)
{
	const struct inventory_item *item = &destination->inventory->items[index];
	struct host_item *host = &destination->items[index];
	struct stat status;

	if (!destination->items[item->parent].stays)
		return 0;
	if (destination_enter(destination, position, item->parent, error) < 0)
		return -1;
	if (lstat(item->name, &status) < 0)
		return errno == ENOENT ? 0 : fail_errno(error, errno, "cannot examine it");
	host->identity = file_identity(&status);
	host->stays = S_ISDIR(status.st_mode);
	host->is_in_the_way = !host->stays;
	if (host->stays && !S_ISDIR(item->mode))
		return fail_with(error, "a directory is in the way; remove it first");
	if (host->is_in_the_way && !overwrites)
		return fail_advising(error, "give --overwrite to replace it", "it exists already");
	return 0;
}

static int make_directory(struct destination *destination, struct position *position, size_t index,
                          struct error *error)
{
	const struct inventory_item *item = &destination->inventory->items[index];
	struct stat status;

	if (destination_make_room(destination, position, index, error) < 0)
		return -1;
	if ((index > 0 && mkdir(item->name, S_IRWXU) < 0) || lstat(item->name, &status) < 0)
		return fail_errno(error, errno, "cannot create it");
	destination->items[index].identity = file_identity(&status);
	if (index == 0 || destination->items[item->parent].stays)
		disk_drop_acls(item->name);
	return 0;
}

int destination_prepare(struct destination *destination, struct position *position, bool overwrites,
                        struct error *error)
{
	const struct inventory *inventory = destination->inventory;

	for (size_t i = 1; i < inventory->count; i++)
		if (look_at_existing(destination, position, i, overwrites, error) < 0)
			return fail_at_destination(error, destination, i);
	for (size_t i = 0; i < inventory->count; i++)
		if (S_ISDIR(inventory->items[i].mode) && !destination->items[i].stays &&
		    make_directory(destination, position, i, error) < 0)
			return fail_at_destination(error, destination, i);
	return 0;
}
