/* Runs the workers of the walk, and joins what they found. */
#include "source/directory/directory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/workers.h"
#include "host/entry.h"
#include "source/directory/walker.h"

enum {
	ENTRIES_PER_TASK = 512
};

static int run_task(struct walker *walker, struct walk_task task, struct error *error)
{
	if (task.count > 0)
		return walker_examine(walker, &task, error);
	if (walker_list(walker, &task, error) < 0)
		return -1;

	const uint32_t count = task.node->directory.count;

	if (count <= ENTRIES_PER_TASK) {
		task.count = count;
		return count ? walker_examine(walker, &task, error) : 0;
	}
	for (; task.first < count; task.first += task.count) {
		task.count = min_u32(count - task.first, ENTRIES_PER_TASK);
		if (array_append(&walker->found, error, task) < 0)
			return -1;
	}
	return 0;
}

/* Called with the lock held. Tasks are pushed in reverse, so that the walk goes depth first. */
static int share_tasks(struct walker *walker, struct error *error)
{
	struct task_list *tasks = &walker->walk->tasks;

	if (array_reserve(tasks, walker->found.count, error) < 0)
		return -1;
	while (walker->found.count > 0)
		tasks->items[tasks->count++] = walker->found.items[--walker->found.count];
	return 0;
}

/* Takes tasks until none is left and no other worker can find more. */
static int work(void *context, size_t number, unsigned worker, struct error *error)
{
	struct host_walk *walk = context;
	struct walker *walker = &walk->walkers[worker];
	int result = 0;

	(void)number;
	pthread_mutex_lock(&walk->lock);
	while (!walk->failed && (walk->tasks.count > 0 || walk->busy_workers > 0)) {
		if (walk->tasks.count == 0) {
			pthread_cond_wait(&walk->changed, &walk->lock);
			continue;
		}

		const struct walk_task task = walk->tasks.items[--walk->tasks.count];

		walk->busy_workers++;
		pthread_mutex_unlock(&walk->lock);
		result = run_task(walker, task, error);
		pthread_mutex_lock(&walk->lock);
		walk->busy_workers--;
		if (result < 0 || (result = share_tasks(walker, error)) < 0)
			walk->failed = true;
		if (walk->failed || walk->tasks.count > 1 || walk->busy_workers == 0)
			pthread_cond_broadcast(&walk->changed);
	}
	pthread_mutex_unlock(&walk->lock);
	return result;
}

static int compare_links(const void *a, const void *b)
{
	const struct linked_name *first = a;
	const struct linked_name *second = b;

	return first->inode != second->inode ? compare_u64(first->inode, second->inode)
	                                     : compare_u64(first->version, second->version);
}

/* Turns hard links into entries that share a node. Their nodes are identical, so any one will do.
 */
static int join_links(const struct host_walk *walk, unsigned jobs, struct error *error)
{
	struct link_list *all = &walk->walkers[0].links;

	for (unsigned i = 1; i < jobs; i++)
		if (array_extend(all, &walk->walkers[i].links, error) < 0)
			return -1;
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

static int run_walk(struct host_walk *walk, const struct listed_directory *root, unsigned jobs,
                    struct error *error)
{
	struct tree *tree = walk->context->tree;
	char detour[32];

	snprintf(detour, sizeof(detour), "/proc/self/fd/%d", root->host.fd);
	walk->has_proc = leads_to(detour, root->host.fd);
	walk->prefix = leads_to(root->host.name, root->host.fd) ? root->host.name : NULL;
	for (unsigned i = 0; i < jobs; i++)
		walk->walkers[i].walk = walk;

	tree->rule = OVERLAY_KEEP_DIRECTORIES;

	struct node *top = walker_root(walk->walkers, root, error);

	if (!top || tree_check_room(tree, ++walk->listed, error) < 0)
		return fail_in(error, "%s", root->host.name);
	if (share_tasks(walk->walkers, error) < 0 ||
	    run_tasks(jobs, jobs, work, walk, walk->context->monitor, error) < 0 ||
	    join_links(walk, jobs, error) < 0)
		return -1;
	tree->listed += walk->listed;
	return tree_merge(tree, top, error);
}

static void finish_walker(struct walker *walker, struct tree *tree)
{
	arena_adopt(&tree->arena, &walker->arena);
	host_cursor_close(&walker->cursor);
	xattr_buffers_free(&walker->xattrs);
	free(walker->found.items);
	free(walker->links.items);
	free(walker->host_path.items);
	free(walker->image_path.items);
	free(walker->listing.items);
	free(walker->raw_entries);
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
	struct host_walk walk = {
		.context = context,

		.lock = PTHREAD_MUTEX_INITIALIZER,
		.changed = PTHREAD_COND_INITIALIZER,
		.walkers = root ? allocate_zeroed(jobs, sizeof(struct walker), error) : NULL,
	};

	if (!walk.walkers)
		return -1;

	const int result = run_walk(&walk, root, jobs, error);

	for (unsigned i = 0; i < jobs; i++)
		finish_walker(&walk.walkers[i], context->tree);
	pthread_cond_destroy(&walk.changed);
	pthread_mutex_destroy(&walk.lock);
	free(walk.walkers);
	free(walk.tasks.items);
	spare_descriptor(context->tree, root);
	return result;
}

const struct source_type DIRECTORY_SOURCE = {.prefix = "dir:", .read = read_directory};
