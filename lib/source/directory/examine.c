/* Turns the entries of a listed directory into nodes. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "host/identity.h"
#include "source/directory/scan.h"
#include "tree/path.h"

enum {
	/* From here on, the detour through /proc costs less than looking up every parent. */
	DEPTH_FOR_PROC = 16
};

/* One entry, and where it is. */
struct subject {
	const struct scan_task *task;
	struct host_entry host;
	struct node *earlier; /* these two are for a directory's task */
	bool is_redirected;
};

/* `start` takes the place of the source's root. */
static int set_path(struct directory_path *path, const char *start,
                    const struct host_directory *directory, struct error *error)
{
	size_t length = strlen(start) + 1;

	for (const struct host_directory *at = directory; at->parent; at = at->parent)
		length += strlen(at->name) + 1;
	path->count = 0;
	if (array_reserve(path, length + MAX_NAME_LENGTH + 1, error) < 0)
		return -1;
	path->count = length;
	for (;; directory = directory->parent) {
		const char *name = directory->parent ? directory->name : start;

		path->items[--length] = '/';
		length -= strlen(name);
		memcpy(path->items + length, name, strlen(name));
		if (!directory->parent)
			return 0;
	}
}

static int set_paths(struct scanner *scanner, const struct host_directory *directory,
                     struct error *error)
{
	const struct scan *scan = scanner->scan;

	if (set_path(&scanner->host_path, scan->prefix ? scan->prefix : "", directory, error) < 0)
		return -1;
	return set_path(&scanner->image_path, scan->context->tree->top.path, directory, error);
}

static const char *path_to(struct directory_path *path, const char *name)
{
	memcpy(path->items + path->count, name, strlen(name) + 1);
	return path->items;
}

/* Linux has no xattr call relative to a directory that fakeroot and pseudo know of. */
static int read_xattrs(struct scanner *scanner, struct subject *subject, struct node *node,
                       struct error *error)
{
	const struct scan *scan = scanner->scan;
	struct host_entry *host = &subject->host;
	const bool has_path =
		scan->prefix && scanner->host_path.count + strlen(host->name) < PATH_MAX;
	char detour[sizeof("/proc/self/fd/2147483647/") + MAX_NAME_LENGTH];

	if (scan->has_proc && (!has_path || subject->task->depth >= DEPTH_FOR_PROC)) {
		snprintf(detour, sizeof(detour), "/proc/self/fd/%d/%s", host->directory_fd,
		         host->name);
		host->path = detour;
	} else if (has_path) {
		host->path = path_to(&scanner->host_path, host->name);
	} else {
		return fail_with(error, "no path is short enough to read its xattrs; mount /proc");
	}

	const int result = node_read_host_xattrs(node, host, scan->context->selection,
	                                         &scanner->xattrs, &scanner->arena, error);

	host->path = NULL;
	return result;
}

static struct node *new_node(struct scanner *scanner, const struct subject *subject,
                             struct error *error)
{
	struct node *node = arena_allocate(&scanner->arena, sizeof(*node));

	if ((node ? node_from_host(node, &subject->host, subject->task->directory, &scanner->arena,
	                           error)
	          : fail_memory(error)) < 0)
		return NULL;
	node->links = 1;
	node->source = (uint32_t)scanner->scan->context->tree->sources.count;
	if (S_ISDIR(node->mode))
		node->parent = subject->task->node;
	return node;
}

static int add_task(struct scanner *scanner, const struct subject *subject,
                    const struct listed_directory *directory, struct node *node,
                    struct error *error)
{
	return array_append(
		&scanner->found, error,
		(struct scan_task){.directory = directory,
	                           .node = node,
	                           .device = subject->host.stat.st_dev,
	                           .inode = subject->host.stat.st_ino,
	                           .earlier = subject->earlier,
	                           .is_redirected = subject->is_redirected,
	                           .depth = directory->host.parent ? subject->task->depth + 1 : 0});
}

static int descend(struct scanner *scanner, const struct subject *subject, struct node *node,
                   struct error *error)
{
	const struct listed_directory *directory =
		list_subdirectory(&scanner->arena, subject->task->directory, subject->host.name);

	return directory ? add_task(scanner, subject, directory, node, error) : fail_memory(error);
}

/* The tree does not change during the walk, so any thread may look into it. */
static void find_earlier(const struct scanner *scanner, struct subject *subject,
                         const struct entry *entry)
{
	struct tree *tree = scanner->scan->context->tree;
	const struct place place = {subject->task->earlier, 0, {entry->name, entry->name_length}};

	subject->earlier =
		S_ISDIR(subject->host.stat.st_mode) ? place_merge_target(tree, &place) : NULL;
	subject->is_redirected = subject->task->is_redirected ||
	                         (subject->earlier && subject->earlier != place_node(tree, &place));
}

static bool is_omitted(struct scanner *scanner, const struct subject *subject, bool is_directory)
{
	const struct selection *selection = scanner->scan->context->selection;

	if (selection_keeps_all_paths(selection))
		return false;

	const char *path = path_to(&scanner->image_path, subject->host.name);

	if (subject->task->is_redirected)
		return selection_excludes(selection, path, strlen(path), is_directory);
	return !subject->is_redirected &&
	       selection_omits(selection, path, strlen(path), is_directory);
}

/* A Btrfs subvolume has a device of its own, and a bind mount has its filesystem's. */
static bool is_other_mount(const struct scan *scan, const struct host_entry *host)
{
	return scan->context->options.one_file_system &&
	       (host->is_mount_root ||
	        (S_ISDIR(host->stat.st_mode) && host->stat.st_dev != scan->device));
}

static int examine(struct scanner *scanner, struct subject *subject, struct entry *entry,
                   struct error *error)
{
	const struct stat *status = &subject->host.stat;

	subject->host.name = entry->name;
	subject->is_redirected = false;
	if (host_entry_examine(&subject->host) < 0) {
		const int errnum = errno;

		return is_omitted(scanner, subject, true)
		               ? 0
		               : fail_on_listed(error, errnum, "examine");
	}
	find_earlier(scanner, subject, entry);
	if (is_omitted(scanner, subject, S_ISDIR(status->st_mode))) {
		/* These decide where other sources' entries go. The rule removes them later. */
		if (subject->is_redirected ||
		    !(S_ISDIR(status->st_mode) || S_ISLNK(status->st_mode)))
			return 0;
		return (entry->node = new_node(scanner, subject, error)) ? 0 : -1;
	}
	entry->node = new_node(scanner, subject, error);
	if (!entry->node || read_xattrs(scanner, subject, entry->node, error) < 0)
		return -1;
	if (is_other_mount(scanner->scan, &subject->host)) {
		if (S_ISREG(status->st_mode))
			entry->node->content = (struct content){0};
		return 0;
	}
	if (S_ISDIR(status->st_mode))
		return descend(scanner, subject, entry->node, error);
	if (status->st_nlink <= 1)
		return 0;
	return array_append(&scanner->links, error,
	                    (struct linked_name){status->st_ino, file_version(status), entry});
}

int scan_examine(struct scanner *scanner, const struct scan_task *task, struct error *error)
{
	const struct host_directory *directory = &task->directory->host;
	struct subject subject = {
		.task = task, .host.directory_fd = host_cursor_move(&scanner->cursor, directory)};
	struct entry *entries = task->node->directory.entries + task->first;

	if (subject.host.directory_fd < 0)
		return fail_host_call(error, errno, "open", directory, "");
	if (set_paths(scanner, directory, error) < 0)
		return -1;
	for (uint32_t i = 0; i < task->count; i++) {
		const int result = examine(scanner, &subject, &entries[i], error);

		host_entry_close(&subject.host);
		if (result < 0)
			return fail_at_host(error, directory, entries[i].name);
	}
	return monitor_advance(scanner->scan->context->monitor, task->count, error);
}

static struct node *examine_root(struct scanner *scanner, struct subject *subject,
                                 struct error *error)
{
	const struct listed_directory *root = subject->task->directory;
	struct node *node = NULL;

	if (host_entry_examine(&subject->host) < 0)
		fail_on_listed(error, errno, "examine");
	else if (set_paths(scanner, &root->host, error) == 0)
		node = new_node(scanner, subject, error);
	if (!node || read_xattrs(scanner, subject, node, error) < 0 ||
	    add_task(scanner, subject, root, node, error) < 0)
		return NULL;
	scanner->scan->device = subject->host.stat.st_dev;
	return node;
}

struct node *scan_root(struct scanner *scanner, const struct listed_directory *root,
                       struct error *error)
{
	const struct tree_top *top = &scanner->scan->context->tree->top;
	struct subject subject = {.task = &(struct scan_task){.directory = root},
	                          .host = {.directory_fd = root->host.fd, .name = "."},
	                          .earlier = top->directory,
	                          .is_redirected = top->is_redirected};
	struct node *node = examine_root(scanner, &subject, error);

	host_entry_close(&subject.host);
	return node;
}
