/* Turns the entries of a listed directory into nodes. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "host/identity.h"
#include "source/directory/walker.h"
#include "tree/extras.h"
#include "tree/path.h"

enum {
	/* Beyond this depth, a path through /proc/self/fd is quicker to look up than the full path.
	 */
	DEPTH_FOR_PROC = 16
};

/* One entry, and where it is. */
struct subject {
	const struct walk_task *task;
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

static int set_paths(struct walker *walker, const struct host_directory *directory,
                     struct error *error)
{
	const struct host_walk *walk = walker->walk;

	if (set_path(&walker->host_path, walk->prefix ? walk->prefix : "", directory, error) < 0)
		return -1;
	return set_path(&walker->image_path, walk->context->tree->top.path, directory, error);
}

static const char *path_to(struct directory_path *path, const char *name)
{
	memcpy(path->items + path->count, name, strlen(name) + 1);
	return path->items;
}

/* Xattrs are read by path, because fakeroot and pseudo do not intercept listxattrat(2). */
static int read_xattrs(struct walker *walker, struct subject *subject, struct node *node,
                       struct error *error)
{
	const struct host_walk *walk = walker->walk;
	struct host_entry *host = &subject->host;
	const bool has_path =
		walk->prefix && walker->host_path.count + strlen(host->name) < PATH_MAX;
	char detour[sizeof("/proc/self/fd/2147483647/") + MAX_NAME_LENGTH];

	if (walk->has_proc && (!has_path || subject->task->depth >= DEPTH_FOR_PROC)) {
		snprintf(detour, sizeof(detour), "/proc/self/fd/%d/%s", host->directory_fd,
		         host->name);
		host->path = detour;
	} else if (has_path) {
		host->path = path_to(&walker->host_path, host->name);
	} else {
		return fail_with(error, "no path is short enough to read its xattrs; mount /proc");
	}

	const int result = node_read_host_xattrs(node, host, walk->context->selection,
	                                         &walker->xattrs, &walker->arena, error);

	host->path = NULL;
	return result;
}

static int keep_atime(struct node *node, const struct stat *status, struct arena *arena,
                      struct error *error)
{
	const struct timestamp atime = {status->st_atim.tv_sec, (uint32_t)status->st_atim.tv_nsec};
	const struct node_extras extras = {.has_times = true,
	                                   .times = {atime, node->mtime, node->mtime}};
	const struct node_extras *none = NULL;

	return node_set_extras(arena, node, extras, &none, error);
}

static struct node *new_node(struct walker *walker, const struct subject *subject,
                             struct error *error)
{
	struct node *node = arena_allocate(&walker->arena, sizeof(*node));

	if ((node ? node_from_host(node, &subject->host, subject->task->directory, &walker->arena,
	                           error)
	          : fail_memory(error)) < 0)
		return NULL;
	if (walker->walk->context->options.keeps_atimes &&
	    keep_atime(node, &subject->host.stat, &walker->arena, error) < 0)
		return NULL;
	node->links = 1;
	node->source = (uint32_t)walker->walk->context->tree->sources.count;
	if (S_ISDIR(node->mode))
		node->parent = subject->task->node;
	return node;
}

static int add_task(struct walker *walker, const struct subject *subject,
                    const struct listed_directory *directory, struct node *node,
                    struct error *error)
{
	return array_append(
		&walker->found, error,
		(struct walk_task){.directory = directory,
	                           .node = node,
	                           .device = subject->host.stat.st_dev,
	                           .inode = subject->host.stat.st_ino,
	                           .earlier = subject->earlier,
	                           .is_redirected = subject->is_redirected,
	                           .depth = directory->host.parent ? subject->task->depth + 1 : 0});
}

static int descend(struct walker *walker, const struct subject *subject, struct node *node,
                   struct error *error)
{
	const struct listed_directory *directory =
		list_subdirectory(&walker->arena, subject->task->directory, subject->host.name);

	return directory ? add_task(walker, subject, directory, node, error) : fail_memory(error);
}

/* The tree does not change during the walk, so any thread may look into it. */
static void find_earlier(const struct walker *walker, struct subject *subject,
                         const struct entry *entry)
{
	struct tree *tree = walker->walk->context->tree;
	const struct place place = {subject->task->earlier, 0, {entry->name, entry->name_length}};

	subject->earlier =
		S_ISDIR(subject->host.stat.st_mode) ? place_merge_target(tree, &place) : NULL;
	subject->is_redirected = subject->task->is_redirected ||
	                         (subject->earlier && subject->earlier != place_node(tree, &place));
}

static bool is_omitted(struct walker *walker, const struct subject *subject, bool is_directory)
{
	const struct selection *selection = walker->walk->context->selection;

	if (selection_keeps_all_paths(selection))
		return false;

	const char *path = path_to(&walker->image_path, subject->host.name);

	if (subject->task->is_redirected)
		return selection_excludes(selection, path, strlen(path), is_directory);
	return !subject->is_redirected &&
	       selection_omits(selection, path, strlen(path), is_directory);
}

/* A Btrfs subvolume has a device of its own, and a bind mount has its filesystem's. */
static bool is_other_mount(const struct host_walk *walk, const struct host_entry *host)
{
	return walk->context->options.one_file_system &&
	       (host->is_mount_root ||
	        (S_ISDIR(host->stat.st_mode) && host->stat.st_dev != walk->device));
}

static int examine(struct walker *walker, struct subject *subject, struct entry *entry,
                   struct error *error)
{
	const struct stat *status = &subject->host.stat;

	subject->host.name = entry->name;
	subject->is_redirected = false;
	if (host_entry_examine(&subject->host) < 0) {
		const int errnum = errno;

		return is_omitted(walker, subject, true) ? 0
		                                         : fail_on_listed(error, errnum, "examine");
	}
	find_earlier(walker, subject, entry);
	if (is_omitted(walker, subject, S_ISDIR(status->st_mode))) {
		/* These decide where other sources' entries go. The rule removes them later. */
		if (subject->is_redirected ||
		    !(S_ISDIR(status->st_mode) || S_ISLNK(status->st_mode)))
			return 0;
		return (entry->node = new_node(walker, subject, error)) ? 0 : -1;
	}
	entry->node = new_node(walker, subject, error);
	if (!entry->node || read_xattrs(walker, subject, entry->node, error) < 0)
		return -1;
	if (is_other_mount(walker->walk, &subject->host)) {
		if (S_ISREG(status->st_mode))
			entry->node->content = (struct content){0};
		return 0;
	}
	if (S_ISDIR(status->st_mode))
		return descend(walker, subject, entry->node, error);
	if (status->st_nlink <= 1)
		return 0;
	return array_append(&walker->links, error,
	                    (struct linked_name){status->st_ino, file_version(status), entry});
}

int walker_examine(struct walker *walker, const struct walk_task *task, struct error *error)
{
	const struct host_directory *directory = &task->directory->host;
	struct subject subject = {
		.task = task, .host.directory_fd = host_cursor_move(&walker->cursor, directory)};
	struct entry *entries = task->node->directory.entries + task->first;

	if (subject.host.directory_fd < 0)
		return fail_host_call(error, errno, "open", directory, "");
	if (set_paths(walker, directory, error) < 0)
		return -1;
	for (uint32_t i = 0; i < task->count; i++) {
		const int result = examine(walker, &subject, &entries[i], error);

		host_entry_close(&subject.host);
		if (result < 0)
			return fail_at_host(error, directory, entries[i].name);
	}
	return monitor_advance(walker->walk->context->monitor, task->count, error);
}

static struct node *examine_root(struct walker *walker, struct subject *subject,
                                 struct error *error)
{
	const struct listed_directory *root = subject->task->directory;
	struct node *node = NULL;

	if (host_entry_examine(&subject->host) < 0)
		fail_on_listed(error, errno, "examine");
	else if (set_paths(walker, &root->host, error) == 0)
		node = new_node(walker, subject, error);
	if (!node || read_xattrs(walker, subject, node, error) < 0 ||
	    add_task(walker, subject, root, node, error) < 0)
		return NULL;
	walker->walk->device = subject->host.stat.st_dev;
	return node;
}

struct node *walker_root(struct walker *walker, const struct listed_directory *root,
                         struct error *error)
{
	const struct tree_top *top = &walker->walk->context->tree->top;
	struct subject subject = {.task = &(struct walk_task){.directory = root},
	                          .host = {.directory_fd = root->host.fd, .name = "."},
	                          .earlier = top->directory,
	                          .is_redirected = top->is_redirected};
	struct node *node = examine_root(walker, &subject, error);

	host_entry_close(&subject.host);
	return node;
}
