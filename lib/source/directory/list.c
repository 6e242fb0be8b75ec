/* Reads the names in one directory. */
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "host/identity.h"
#include "source/directory/scan.h"
#include "tree/entry_sort.h"
#include "tree/path.h"

enum {
	RAW_ENTRIES_SIZE = 64 * 1024,
	LARGEST_KEPT_LISTING = 16 * 1024,
};

static int add_names(struct scanner *scanner, size_t size, struct error *error)
{
	struct scan *scan = scanner->scan;
	const size_t before = scanner->listing.count;

	for (size_t at = 0; at < size;) {
		const struct dirent64 *raw = (const struct dirent64 *)(scanner->raw_entries + at);
		const size_t length = strlen(raw->d_name);

		at += raw->d_reclen;
		if (strcmp(raw->d_name, ".") == 0 || strcmp(raw->d_name, "..") == 0)
			continue;
		if (check_name_length(length, error) < 0)
			return fail_in(error, "%s", raw->d_name);

		const struct entry entry = {
			.name = arena_copy(&scanner->arena, raw->d_name, length),
			.layer = scan->context->tree->layer,
			.name_length = (uint8_t)length};

		if (!entry.name || array_append(&scanner->listing, error, entry) < 0)
			return fail_memory(error);
	}

	const size_t added = scanner->listing.count - before;

	if (tree_check_room(scan->context->tree, atomic_fetch_add(&scan->listed, added) + added,
	                    error) < 0)
		return -1;
	return monitor_advance(scan->context->monitor, 0, error);
}

static int read_names(struct scanner *scanner, int fd, struct error *error)
{
	if (!scanner->raw_entries && !(scanner->raw_entries = malloc(RAW_ENTRIES_SIZE)))
		return fail_memory(error);
	scanner->listing.count = 0;
	for (ssize_t size; (size = getdents64(fd, scanner->raw_entries, RAW_ENTRIES_SIZE)) != 0;) {
		if (size < 0 && errno != EINTR)
			return fail_errno(error, errno, "cannot list");
		if (size > 0 && add_names(scanner, (size_t)size, error) < 0)
			return -1;
	}
	return 0;
}

/* Moves the listing to the arena, where it takes no more room than it needs. */
static int keep_names(struct scanner *scanner, struct directory *directory, struct error *error)
{
	struct entry *names = scanner->listing.items;
	const size_t count = scanner->listing.count;

	if (count == 0)
		return 0;
	entries_sort(names, (uint32_t)count);
	for (size_t i = 1; i < count; i++)
		if (strcmp(names[i - 1].name, names[i].name) == 0)
			return fail_with(error, CHANGED_MESSAGE);
	directory->entries = arena_allocate(&scanner->arena, count * sizeof(*names));
	if (!directory->entries)
		return fail_memory(error);
	memcpy(directory->entries, names, count * sizeof(*names));
	directory->count = (uint32_t)count;
	if (count > LARGEST_KEPT_LISTING) {
		free(names);
		scanner->listing.items = NULL;
		scanner->listing.capacity = 0;
	}
	return 0;
}

/* A symlink that has taken the place of a parent would lead out of the source. */
static int check_identity(const struct scan_task *task, const struct stat *status,
                          struct error *error)
{
	if (status->st_dev != task->device || status->st_ino != task->inode)
		return fail_with(error, CHANGED_MESSAGE);
	return 0;
}

int scan_list(struct scanner *scanner, const struct scan_task *task, struct error *error)
{
	const int fd = host_cursor_move(&scanner->cursor, &task->directory->host);
	struct directory *directory = &task->node->directory;
	struct stat status;

	if (fd < 0 || fstat(fd, &status) < 0)
		return fail_host_call(error, errno, "open", &task->directory->host, "");

	if (check_identity(task, &status, error) < 0 || read_names(scanner, fd, error) < 0 ||
	    keep_names(scanner, directory, error) < 0 ||
	    (directory->count > 0 && check_depth(task->depth, error) < 0))
		return fail_at_host(error, &task->directory->host, "");
	return 0;
}
