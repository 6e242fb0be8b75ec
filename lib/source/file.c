#include "source/file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>

#include "source/host_node.h"

/* Makes the file's directory the top, and returns its name there; or NULL. */
static const char *go_to_directory(struct tree *tree, const struct source *source,
                                   struct error *error)
{
	char *path = normalize_path(&tree->arena, source->destination, error);
	const char *name = basename(source->path);
	struct node *existing;

	if (!path)
		return NULL;
	if (*path && strchr(source->destination, '\0')[-1] != '/') {
		char *slash = strrchr(path, '/');

		*slash = '\0';
		name = slash + 1;
	}
	if (tree_set_top(tree, path, error) < 0)
		return NULL;

	struct error loop; /* a symlink that leads nowhere is replaced */

	if (tree_follow(tree, name, &existing, &loop) == 0 && existing && S_ISDIR(existing->mode)) {
		fail_with(error,
		          "'%s' is a directory; end the path in a slash to put the file into it",
		          name);
		return NULL;
	}
	return name;
}

static int describe(struct source_context *context, struct host_entry *entry, struct node *node,
                    struct error *error)
{
	struct arena *arena = &context->tree->arena;
	struct xattr_buffers buffers = {0};

	if (host_entry_examine(entry) < 0)
		return fail_on_listed(error, errno, "examine");
	if (!S_ISREG(entry->stat.st_mode))
		return fail_with(error, "file: needs a regular file%s",
		                 S_ISDIR(entry->stat.st_mode) ? "; name a directory without it"
		                                              : "");

	const bool failed =
		node_from_host(node, entry, &WORKING_DIRECTORY, arena, error) < 0 ||
		node_read_host_xattrs(node, entry, context->selection, &buffers, arena, error) < 0;

	xattr_buffers_free(&buffers);
	return failed ? -1 : 0;
}

static struct node *make_node(struct source_context *context, const char *path, struct error *error)
{
	struct node *node = tree_new_node(context->tree, S_IFREG, error);
	const char *real = node ? keep_real_path(&context->tree->arena, path, error) : NULL;
	struct host_entry entry = {.directory_fd = AT_FDCWD, .name = real, .path = real};

	if (!real || describe(context, &entry, node, error) < 0)
		node = NULL;
	host_entry_close(&entry);
	return node;
}

static int read_file(struct source_context *context, const struct source *source, int fd,
                     struct error *error)
{
	struct tree *tree = context->tree;
	struct node *node = make_node(context, source->path, error);

	(void)fd;
	if (!node)
		return fail_in(error, "%s", source->name);

	const char *name = go_to_directory(tree, source, error);

	/* The top is only the file's parent, so it is no part of the source either. */
	if (name && tree->top.directory->source == node->source)
		tree->top.directory->source = 0;
	if (!name || (selection_fate(context->selection, tree, name, false) != FATE_DROP_NOW &&
	              tree_put(tree, name, node, error) < 0))
		return fail_in(error, "%s: --to %s", source->name, source->destination);
	return monitor_advance(context->monitor, 1, error);
}

const struct source_type FILE_SOURCE = {.prefix = "file:", .is_one_file = true, .read = read_file};
