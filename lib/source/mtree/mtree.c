#include "source/mtree/mtree.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "source/host_file.h"
#include "source/mtree/digests.h"
#include "source/mtree/links.h"

enum {
	MAX_MANIFEST_SIZE = 1024 * 1024 * 1024
};

struct manifest_loader {
	struct source_context *context;
	struct digest_checks checks;
	struct linked_files linked_files;
	struct loss unknown_flags;
	/* Where the latest file lay. Following the path of each would take most of the time. */
	const char *directory;
	const char *real_directory;
};

static const char *host_path_of(const struct mtree_entry *entry)
{
	return entry->contents ? entry->contents : entry->path;
}

static bool is_missing(const char *path)
{
	struct stat status;

	return lstat(path, &status) < 0 && errno == ENOENT;
}

/* The path must not end in a symlink. */
static const char *real_path_of(struct manifest_loader *loader, const char *path,
                                struct error *error)
{
	struct arena *arena = &loader->context->tree->arena;
	const char *slash = strrchr(path, '/');

	if (!slash || slash == path)
		return keep_real_path(arena, path, error);

	const size_t length = (size_t)(slash - path);

	if (!loader->real_directory || strncmp(loader->directory, path, length) != 0 ||
	    loader->directory[length]) {
		loader->directory = arena_copy(arena, path, length);
		if (!loader->directory) {
			fail_memory(error);
			return NULL;
		}
		loader->real_directory = keep_real_path(arena, loader->directory, error);
		if (!loader->real_directory)
			return NULL;
	}

	char *real = arena_allocate(arena, strlen(loader->real_directory) + strlen(slash) + 1);

	if (real)
		stpcpy(stpcpy(real, loader->real_directory), slash);
	else
		fail_memory(error);
	return real;
}

static int take_host_file(struct manifest_loader *loader, const struct mtree_entry *entry,
                          struct node *node, struct error *error)
{
	const char *path = host_path_of(entry);
	struct stat status;

	if (!entry->contents && entry->has_size && entry->size == 0 && is_missing(path))
		return 0;

	const bool exists = lstat(path, &status) == 0;
	/* Only a path that the user gave as such may be a symlink. */
	const bool is_followed = exists && entry->contents && S_ISLNK(status.st_mode);

	if (!exists || (is_followed && stat(path, &status) < 0))
		return fail_errno(error, errno, "cannot find its data at %s%s", path,
		                  *path == '/' ? "" : " from the working directory");
	if (!S_ISREG(status.st_mode))
		return fail_with(error, "%s on the host is no regular file", path);
	if (entry->has_size && entry->size != (uint64_t)status.st_size)
		return fail_with(error, "%s has %" PRIu64 " bytes, not %" PRIu64, path,
		                 (uint64_t)status.st_size, entry->size);

	const char *real = is_followed ? keep_real_path(&loader->context->tree->arena, path, error)
	                               : real_path_of(loader, path, error);

	if (!real)
		return -1;
	node->content = host_file_content(&WORKING_DIRECTORY, real, &status);
	if (!entry->has_permissions)
		node->mode = (uint16_t)(S_IFREG | (status.st_mode & ACCESSPERMS));
	return 0;
}

static uint16_t mode_of(const struct mtree_entry *entry)
{
	const uint16_t mode = entry->mode;

	if (S_ISLNK(mode))
		return S_IFLNK | ACCESSPERMS;
	if (entry->has_permissions)
		return mode;
	return (uint16_t)(mode | (S_ISDIR(mode) ? 0755 : S_ISREG(mode) ? 0644 : 0600));
}

static struct node *make_node(struct tree *tree, const struct mtree_entry *entry,
                              struct error *error)
{
	struct node *node = tree_new_node(tree, mode_of(entry), error);

	if (!node)
		return NULL;
	node->flags = entry->flags;
	node->uid = (uint32_t)entry->uid;
	node->gid = (uint32_t)entry->gid;
	node->mtime = entry->has_time ? entry->mtime : tree->implied_time;
	if (S_ISCHR(node->mode) || S_ISBLK(node->mode)) {
		node->device.major = entry->major;
		node->device.minor = entry->minor;
	}
	if (entry->target &&
	    !(node->target = arena_copy(&tree->arena, entry->target, strlen(entry->target)))) {
		fail_memory(error);
		return NULL;
	}
	return node;
}

static struct node *join_links(struct manifest_loader *loader, const struct mtree_entry *entry,
                               struct node *node, struct error *error)
{
	const struct linked_file file = {{node->content.number, node->mode, node->flags, node->uid,
	                                  node->gid, (uint64_t)node->mtime.seconds,
	                                  node->mtime.nanoseconds},
	                                 entry->user,
	                                 entry->group,
	                                 node};

	return linked_files_join(&loader->linked_files, file, error);
}

static int add_data(struct manifest_loader *loader, const struct mtree_entry *entry,
                    struct node **node, struct error *error)
{
	if (take_host_file(loader, entry, *node, error) < 0 ||
	    digest_checks_add(&loader->checks, entry, (*node)->content, error) < 0)
		return -1;
	if (entry->has_hard_links && (*node)->content.origin)
		*node = join_links(loader, entry, *node, error);
	return *node ? 0 : -1;
}

static int load_entry(void *context, const struct mtree_entry *entry, struct error *error)
{
	struct manifest_loader *loader = context;
	struct tree *tree = loader->context->tree;
	const enum fate fate =
		selection_fate(loader->context->selection, tree, entry->path, S_ISDIR(entry->mode));

	if (monitor_advance(loader->context->monitor, 1, error) < 0)
		return -1;
	if (fate == FATE_DROP_NOW || (entry->is_optional && is_missing(host_path_of(entry))))
		return 0;
	if (fate == FATE_MAY_STAY && max_u64(entry->uid, entry->gid) >= UINT32_MAX)
		return fail_with(error, "its owner is out of range; ids go from 0 to %" PRIu32,
		                 UINT32_MAX - 1);
	if (fate == FATE_MAY_STAY && entry->unknown_flag.length)
		loss_add(&loader->unknown_flags, "%.*s on %s", (int)entry->unknown_flag.length,
		         entry->unknown_flag.bytes, entry->path);

	struct node *node = make_node(tree, entry, error);

	/* The data of a file that the rules will remove need not exist. */
	if (!node ||
	    (S_ISREG(node->mode) && fate == FATE_MAY_STAY &&
	     add_data(loader, entry, &node, error) < 0) ||
	    tree_put(tree, entry->path, node, error) < 0)
		return -1;
	if (!entry->user && !entry->group)
		return 0;
	if (S_ISDIR(node->mode) && tree_follow(tree, entry->path, &node, error) < 0)
		return -1;
	/* An earlier source's directory has kept its own metadata. */
	if (!node || node->source != tree->sources.count)
		return 0;
	return tree_name_owner(tree, node, entry->user, entry->group, error);
}

static int read_manifest(struct source_context *context, const struct source *source, int fd,
                         struct error *error)
{
	struct tree *tree = context->tree;
	struct manifest_loader loader = {.context = context};
	struct text_file file = {0};

	tree->rule = OVERLAY_KEEP_DIRECTORIES;
	tree->sources.items[tree->sources.count - 1].names_its_files = true;

	const bool failed = text_file_read(&file, fd, source->name, MAX_MANIFEST_SIZE, error) < 0 ||
	                    mtree_read(&file, tree->max_entries, load_entry, &loader, error) < 0 ||
	                    digest_checks_run(&loader.checks, source->name, context, error) < 0 ||
	                    loss_report(&loader.unknown_flags, "file flags that XFS lacks",
	                                "dropped", context->monitor, error) < 0;

	if (!failed && file.foreign_line)
		monitor_warn(context->monitor, FOREIGN_LINE_WARNING, source->name,
		             file.foreign_line);
	linked_files_free(&loader.linked_files);
	free(loader.checks.items);
	text_file_free(&file);
	return failed ? -1 : 0;
}

const struct source_type MTREE_SOURCE = {.prefix = "mtree:", .read = read_manifest};
