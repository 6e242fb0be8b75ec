/* Reads the names in one directory. */
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "host/identity.h"
#include "source/directory/walker.h"
#include "tree/entry_sort.h"
#include "tree/path.h"

enum {
	RAW_ENTRIES_SIZE = 64 * 1024,
	LARGEST_KEPT_LISTING = 16 * 1024,
};

static int add_names(struct walker *walker, size_t size, struct error *error)
{
	struct host_walk *walk = walker->walk;
	const size_t before = walker->listing.count;

	for (size_t at = 0; at < size;) {
		const struct dirent64 *raw = (const struct dirent64 *)(walker->raw_entries + at);
		const size_t length = strlen(raw->d_name);

		at += raw->d_reclen;
		if (strcmp(raw->d_name, ".") == 0 || strcmp(raw->d_name, "..") == 0)
			continue;
		if (check_name_length(length, error) < 0)
			return fail_in(error, "%s", raw->d_name);

		const struct entry entry = {.name = arena_copy(&walker->arena, raw->d_name, length),
		                            .layer = walk->context->tree->layer,
		                            .name_length = (uint8_t)length};

		if (!entry.name || array_append(&walker->listing, error, entry) < 0)
			return fail_memory(error);
	}

	const size_t added = walker->listing.count - before;

	if (tree_check_room(walk->context->tree, atomic_fetch_add(&walk->listed, added) + added,
	                    error) < 0)
		return -1;
	return monitor_advance(walk->context->monitor, 0, error);
}

static int read_names(struct walker *walker, int fd, struct error *error)
{
	if (!walker->raw_entries && !(walker->raw_entries = malloc(RAW_ENTRIES_SIZE)))
		return fail_memory(error);
	walker->listing.count = 0;
	for (ssize_t size; (size = getdents64(fd, walker->raw_entries, RAW_ENTRIES_SIZE)) != 0;) {
		if (size < 0 && errno != EINTR)
			return fail_errno(error, errno, "cannot list");
		if (size > 0 && add_names(walker, (size_t)size, error) < 0)
			return -1;
	}
	return 0;
}

/* Moves the listing to the arena, where it takes no more room than it needs. */
static int keep_names(struct walker *walker, struct directory *directory, struct error *error)
{
	struct entry *names = walker->listing.items;
	const size_t count = walker->listing.count;

	if (count == 0)
		return 0;
	entries_sort(names, (uint32_t)count);
	for (size_t i = 1; i < count; i++)
		if (strcmp(names[i - 1].name, names[i].name) == 0)
			return fail_with(error, CHANGED_MESSAGE);
	directory->entries = arena_allocate(&walker->arena, count * sizeof(*names));
	if (!directory->entries)
		return fail_memory(error);
	memcpy(directory->entries, names, count * sizeof(*names));
	directory->count = (uint32_t)count;
	if (count > LARGEST_KEPT_LISTING) {
		free(names);
		walker->listing.items = NULL;
		walker->listing.capacity = 0;
	}
	return 0;
}

/* If a parent was swapped for a symlink after it was examined, this is outside the source. */
static int check_identity(const struct walk_task *task, const struct stat *status,
                          struct error *error)
{
	if (status->st_dev != task->device || status->st_ino != task->inode)
		return fail_with(error, CHANGED_MESSAGE);
	return 0;
}

int walker_list(struct walker *walker, const struct walk_task *task, struct error *error)
{
	const int fd = host_cursor_move(&walker->cursor, &task->directory->host);
	struct directory *directory = &task->node->directory;
	struct stat status;

	if (fd < 0 || fstat(fd, &status) < 0)
		return fail_host_call(error, errno, "open", &task->directory->host, "");

	if (check_identity(task, &status, error) < 0 || read_names(walker, fd, error) < 0 ||
	    keep_names(walker, directory, error) < 0 ||
	    (directory->count > 0 && check_depth(task->depth, error) < 0))
		return fail_at_host(error, &task->directory->host, "");
	return 0;
}
