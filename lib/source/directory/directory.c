/* Runs the workers of the walk, and joins what they found. */
#include "source/directory/directory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/workers.h"
#include "host/entry.h"
#include "source/directory/scan.h"

enum {
	ENTRIES_PER_TASK = 512
};

static int run_task(struct scanner *scanner, struct scan_task task, struct error *error)
{
	if (task.count > 0)
		return scan_examine(scanner, &task, error);
	if (scan_list(scanner, &task, error) < 0)
		return -1;

	const uint32_t count = task.node->directory.count;

	if (count <= ENTRIES_PER_TASK) {
		task.count = count;
		return count ? scan_examine(scanner, &task, error) : 0;
	}
	for (; task.first < count; task.first += task.count) {
		task.count = min_u32(count - task.first, ENTRIES_PER_TASK);
		if (array_append(&scanner->found, error, task) < 0)
			return -1;
	}
	return 0;
}

/* With the lock held. The first that was found ends up on top, so the walk goes depth first. */
static int share_tasks(struct scanner *scanner, struct error *error)
{
	struct task_list *tasks = &scanner->scan->tasks;

	if (array_reserve(tasks, scanner->found.count, error) < 0)
		return -1;
	while (scanner->found.count > 0)
		tasks->items[tasks->count++] = scanner->found.items[--scanner->found.count];
	return 0;
}

/* Takes tasks until none is left and no other worker can find more. */
static int work(void *context, size_t number, unsigned worker, struct error *error)
{
	struct scan *scan = context;
	struct scanner *scanner = &scan->scanners[worker];
	int result = 0;

	(void)number;
	pthread_mutex_lock(&scan->lock);
	while (!scan->failed && (scan->tasks.count > 0 || scan->busy_workers > 0)) {
		if (scan->tasks.count == 0) {
			pthread_cond_wait(&scan->changed, &scan->lock);
			continue;
		}

		const struct scan_task task = scan->tasks.items[--scan->tasks.count];

		scan->busy_workers++;
		pthread_mutex_unlock(&scan->lock);
		result = run_task(scanner, task, error);
		pthread_mutex_lock(&scan->lock);
		scan->busy_workers--;
		if (result < 0 || (result = share_tasks(scanner, error)) < 0)
			scan->failed = true;
		if (scan->failed || scan->tasks.count > 1 || scan->busy_workers == 0)
			pthread_cond_broadcast(&scan->changed);
	}
	pthread_mutex_unlock(&scan->lock);
	return result;
}

static int compare_links(const void *a, const void *b)
{
	const struct linked_name *first = a;
	const struct linked_name *second = b;

	return first->inode != second->inode ? compare_u64(first->inode, second->inode)
	                                     : compare_u64(first->version, second->version);
}

/* Lets all names of a file share one node. They are alike, so it does not matter which. */
static int join_links(const struct scan *scan, unsigned jobs, struct error *error)
{
	struct link_list *all = &scan->scanners[0].links;

	for (unsigned i = 1; i < jobs; i++) {
		const struct link_list *more = &scan->scanners[i].links;

		if (more->count == 0)
			continue;
		if (array_reserve(all, more->count, error) < 0)
			return -1;
		memcpy(all->items + all->count, more->items, more->count * sizeof(*more->items));
		all->count += more->count;
	}
	if (all->count > 1)
		qsort(all->items, all->count, sizeof(*all->items), compare_links);
	for (size_t i = 1; i < all->count; i++)
		if (compare_links(&all->items[i - 1], &all->items[i]) == 0)
			all->items[i].entry->node = all->items[i - 1].entry->node;
	return 0;
}

static bool leads_to(const char *path, int fd)
{
	struct stat named;
	struct stat opened;

	return stat(path, &named) == 0 && fstat(fd, &opened) == 0 &&
	       named.st_dev == opened.st_dev && named.st_ino == opened.st_ino;
}

static int run_scan(struct scan *scan, const struct listed_directory *root, unsigned jobs,
                    struct error *error)
{
	struct tree *tree = scan->context->tree;
	char detour[32];

	snprintf(detour, sizeof(detour), "/proc/self/fd/%d", root->host.fd);
	scan->has_proc = leads_to(detour, root->host.fd);
	scan->prefix = leads_to(root->host.name, root->host.fd) ? root->host.name : NULL;
	for (unsigned i = 0; i < jobs; i++)
		scan->scanners[i].scan = scan;

	tree->rule = OVERLAY_KEEP_DIRECTORIES;

	struct node *top = scan_root(scan->scanners, root, error);

	if (!top || tree_check_room(tree, ++scan->listed, error) < 0)
		return fail_in(error, "%s", root->host.name);
	if (share_tasks(scan->scanners, error) < 0 ||
	    run_tasks(jobs, jobs, work, scan, scan->context->monitor, error) < 0 ||
	    join_links(scan, jobs, error) < 0)
		return -1;
	tree->listed += scan->listed;
	return tree_merge(tree, top, error);
}

static void finish_scanner(struct scanner *scanner, struct tree *tree)
{
	arena_adopt(&tree->arena, &scanner->arena);
	host_cursor_close(&scanner->cursor);
	xattr_buffers_free(&scanner->xattrs);
	free(scanner->found.items);
	free(scanner->links.items);
	free(scanner->host_path.items);
	free(scanner->image_path.items);
	free(scanner->listing.items);
	free(scanner->raw_entries);
}

static int read_directory(struct source_context *context, const struct source *source, int fd,
                          struct error *error)
{
	bool is_directory;

	if (host_is_directory(fd, source->name, &is_directory, error) < 0)
		return -1;
	if (!is_directory)
		return fail_with(
			error, "%s: dir: needs a directory; for an archive use tar:", source->name);

	const unsigned jobs = max_u32(context->jobs, 1);
	struct listed_directory *root = list_root(context->tree, fd, source->name, error);
	struct scan scan = {
		.context = context,

		.lock = PTHREAD_MUTEX_INITIALIZER,
		.changed = PTHREAD_COND_INITIALIZER,
		.scanners = root ? allocate_zeroed(jobs, sizeof(struct scanner), error) : NULL,
	};

	if (!scan.scanners)
		return -1;

	const int result = run_scan(&scan, root, jobs, error);

	for (unsigned i = 0; i < jobs; i++)
		finish_scanner(&scan.scanners[i], context->tree);
	pthread_cond_destroy(&scan.changed);
	pthread_mutex_destroy(&scan.lock);
	free(scan.scanners);
	free(scan.tasks.items);
	spare_descriptor(context->tree, root);
	return result;
}

const struct source_type DIRECTORY_SOURCE = {.prefix = "dir:", .read = read_directory};
