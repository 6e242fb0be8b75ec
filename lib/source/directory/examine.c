/* Turns the entries of a listed directory into nodes. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "host/identity.h"
#include "host/status.h"
#include "source/directory/scan.h"
#include "tree/path.h"

enum {
	/* From here on, the detour through /proc costs less than looking up every parent. */
	DEPTH_FOR_PROC = 16
};

/* One entry, and where it is. */
struct subject {
	const struct scan_task *task;
	int directory_fd;
	const char *name;
	struct host_status status;
	struct node *earlier; /* these two are for a directory's task */
	bool is_redirected;
};

static size_t prefix_length(const struct scan *scan)
{
	return scan->prefix ? strlen(scan->prefix) : 0;
}

/* Sets the path to the directory's and a slash, with room for a name after it. */
static int set_path(struct scanner *scanner, const struct host_directory *host, struct error *error)
{
	const size_t prefix = prefix_length(scanner->scan);
	size_t length = prefix + 1;

	for (const struct host_directory *at = host; at->parent; at = at->parent)
		length += strlen(at->name) + 1;
	scanner->path.count = 0;
	if (array_reserve(&scanner->path, length + MAX_NAME_LENGTH + 1, error) < 0)
		return -1;
	scanner->path.count = length;
	for (;; host = host->parent) {
		const char *name = host->parent ? host->name : prefix ? scanner->scan->prefix : "";

		scanner->path.items[--length] = '/';
		length -= strlen(name);
		memcpy(scanner->path.items + length, name, strlen(name));
		if (!host->parent)
			return 0;
	}
}

/* Linux has no xattr call relative to a directory that fakeroot and pseudo know of. */
static int read_xattrs(struct scanner *scanner, const struct subject *subject, struct node *node,
                       struct error *error)
{
	const struct scan *scan = scanner->scan;
	const bool has_path =
		scan->prefix && scanner->path.count + strlen(subject->name) < PATH_MAX;
	char detour[sizeof("/proc/self/fd/2147483647/") + MAX_NAME_LENGTH];
	const char *path = scanner->path.items;

	if (scan->has_proc && (!has_path || subject->task->depth >= DEPTH_FOR_PROC)) {
		snprintf(detour, sizeof(detour), "/proc/self/fd/%d/%s", subject->directory_fd,
		         subject->name);
		path = detour;
	} else if (!has_path) {
		return fail_with(error, "no path is short enough to read its xattrs; mount /proc");
	}
	return host_xattrs_read(&scanner->xattrs, path, scan->context->selection, &scanner->arena,
	                        node, error);
}

static int read_target(struct scanner *scanner, const struct subject *subject, struct node *node,
                       struct error *error)
{
	char target[PATH_MAX];
	const ssize_t length =
		readlinkat(subject->directory_fd, subject->name, target, sizeof(target));

	if (length < 0)
		return fail_on_listed(error, errno == EINVAL ? ELOOP : errno, "read the symlink");
	node->target = arena_copy(&scanner->arena, target, (size_t)length);
	return node->target ? 0 : fail_memory(error);
}

static struct node *new_node(struct scanner *scanner, const struct subject *subject,
                             struct error *error)
{
	const struct stat *status = &subject->status.stat;
	struct node *node = arena_allocate(&scanner->arena, sizeof(*node));

	if (!node) {
		fail_memory(error);
		return NULL;
	}
	node->mode = (uint16_t)status->st_mode;
	node->flags = (uint16_t)((subject->status.is_immutable ? NODE_IMMUTABLE : 0) |
	                         (subject->status.is_append_only ? NODE_APPEND_ONLY : 0) |
	                         (subject->status.is_no_dump ? NODE_NO_DUMP : 0));
	node->uid = status->st_uid;
	node->gid = status->st_gid;
	node->links = 1;
	node->source = (uint32_t)scanner->scan->context->tree->sources.count;
	node->mtime = (struct timestamp){status->st_mtim.tv_sec, (uint32_t)status->st_mtim.tv_nsec};
	if (S_ISDIR(node->mode)) {
		node->parent = subject->task->node;
	} else if (S_ISREG(node->mode)) {
		node->content = host_file_content(subject->task->directory, subject->name, status);
	} else if (S_ISCHR(node->mode) || S_ISBLK(node->mode)) {
		node->device.major = major(status->st_rdev);
		node->device.minor = minor(status->st_rdev);
	} else if (S_ISLNK(node->mode) && read_target(scanner, subject, node, error) < 0) {
		return NULL;
	}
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
	                           .device = subject->status.stat.st_dev,
	                           .inode = subject->status.stat.st_ino,
	                           .earlier = subject->earlier,
	                           .is_redirected = subject->is_redirected,
	                           .depth = directory->host.parent ? subject->task->depth + 1 : 0});
}

static int descend(struct scanner *scanner, const struct subject *subject, struct node *node,
                   struct error *error)
{
	const struct listed_directory *directory =
		list_subdirectory(&scanner->arena, subject->task->directory, subject->name);

	return directory ? add_task(scanner, subject, directory, node, error) : fail_memory(error);
}

/* The tree does not change during the walk, so any thread may look into it. */
static void find_earlier(const struct scanner *scanner, struct subject *subject,
                         const struct entry *entry)
{
	struct tree *tree = scanner->scan->context->tree;
	const struct place place = {subject->task->earlier, 0, {entry->name, entry->name_length}};

	subject->earlier =
		S_ISDIR(subject->status.stat.st_mode) ? place_merge_target(tree, &place) : NULL;
	subject->is_redirected = subject->task->is_redirected ||
	                         (subject->earlier && subject->earlier != place_node(tree, &place));
}

static bool is_omitted(const struct scanner *scanner, const struct subject *subject,
                       bool is_directory)
{
	const struct selection *selection = scanner->scan->context->selection;
	const char *path = scanner->path.items + prefix_length(scanner->scan);

	if (subject->task->is_redirected)
		return selection_excludes(selection, path, strlen(path), is_directory);
	return !subject->is_redirected &&
	       selection_omits(selection, path, strlen(path), is_directory);
}

/* A Btrfs subvolume has a device of its own, and a bind mount has its filesystem's. */
static bool is_other_mount(const struct scan *scan, const struct host_status *status)
{
	return scan->context->options.one_file_system &&
	       (status->is_mount_root ||
	        (S_ISDIR(status->stat.st_mode) && status->stat.st_dev != scan->device));
}

static int examine(struct scanner *scanner, struct subject *subject, struct entry *entry,
                   struct error *error)
{
	const struct stat *status = &subject->status.stat;

	subject->name = entry->name;
	subject->is_redirected = false;
	memcpy(scanner->path.items + scanner->path.count, entry->name, entry->name_length + 1U);
	if (host_status_read(subject->directory_fd, entry->name, &subject->status) < 0) {
		const int errnum = errno;

		return is_omitted(scanner, subject, true)
		               ? 0
		               : fail_on_listed(error, errnum, "examine");
	}
	find_earlier(scanner, subject, entry);
	if (is_omitted(scanner, subject, S_ISDIR(status->st_mode))) {
		/* These bear on where other sources' entries go. The rule removes them later. */
		if (subject->is_redirected ||
		    !(S_ISDIR(status->st_mode) || S_ISLNK(status->st_mode)))
			return 0;
		return (entry->node = new_node(scanner, subject, error)) ? 0 : -1;
	}
	entry->node = new_node(scanner, subject, error);
	if (!entry->node || read_xattrs(scanner, subject, entry->node, error) < 0)
		return -1;
	if (is_other_mount(scanner->scan, &subject->status)) {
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
	struct subject subject = {
		.task = task,
		.directory_fd = host_cursor_move(&scanner->cursor, &task->directory->host)};
	struct entry *entries = task->node->directory.entries + task->first;

	if (subject.directory_fd < 0)
		return fail_host_call(error, errno, "open", &task->directory->host, "");
	if (set_path(scanner, &task->directory->host, error) < 0)
		return -1;
	for (uint32_t i = 0; i < task->count; i++)
		if (examine(scanner, &subject, &entries[i], error) < 0)
			return fail_at_host(error, &task->directory->host, entries[i].name);
	return monitor_advance(scanner->scan->context->monitor, task->count, error);
}

struct node *scan_root(struct scanner *scanner, const struct listed_directory *root,
                       struct error *error)
{
	struct subject subject = {.task = &(struct scan_task){.directory = root},
	                          .directory_fd = root->host.fd,
	                          .name = ".",
	                          .earlier = scanner->scan->context->tree->root};
	struct node *node = NULL;

	if (host_status_read(root->host.fd, ".", &subject.status) < 0)
		fail_errno(error, errno, "cannot examine");
	else if (set_path(scanner, &root->host, error) == 0)
		node = new_node(scanner, &subject, error);
	if (!node)
		return NULL;
	scanner->scan->device = subject.status.stat.st_dev;
	memcpy(scanner->path.items + scanner->path.count, ".", 2);
	if (read_xattrs(scanner, &subject, node, error) < 0 ||
	    add_task(scanner, &subject, root, node, error) < 0)
		return NULL;
	return node;
}
