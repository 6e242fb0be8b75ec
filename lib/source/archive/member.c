/*
 * Turns one member into a change to the tree. A fault of the member alone becomes the defect of its
 * node, so that it matters only if the node reaches the image.
 */
#include <inttypes.h>

#include "source/archive/incremental.h"
#include "source/archive/loader.h"
#include "source/archive/whiteout.h"
#include "tree/defect.h"
#include "tree/path.h"

static enum fate fate_of(const struct archive_loader *loader, const char *path, bool is_directory)
{
	return selection_fate(loader->context->selection, loader->context->tree, path,
	                      is_directory);
}

/* Looks among the names that were left out too. Errors do not repeat the path. */
static int find_earlier(struct archive_loader *loader, const char *path, struct node **node,
                        struct error *error)
{
	*node = NULL;
	/* The tree can have only an older file under a name that is dropped. */
	if (fate_of(loader, path, false) != FATE_DROP_NOW &&
	    tree_find(loader->context->tree, path, node, error) < 0)
		return -1;
	return *node || !loader->left_out.root ? 0
	                                       : tree_find(&loader->left_out, path, node, error);
}

static int find_link_target(struct archive_loader *loader, const struct member *member,
                            struct node **node, struct error *error)
{
	const char *target = member->hard_link;

	if (member->defect) {
		*error = *member->defect;
		return -1;
	}
	if (find_earlier(loader, target, node, error) < 0)
		return fail_in(error, "hard link to %s", target);
	if (!*node)
		return fail_with(error,
		                 "the hard link's target %s is not among the earlier members",
		                 target);
	if (S_ISDIR((*node)->mode))
		return fail_with(error, "the hard link's target %s is a directory", target);
	return 0;
}

static int assume_no_data(struct archive_loader *loader, struct error *error)
{
	member_reader_assume_no_data(loader->reader);
	return array_append(&loader->links_without_data, error, loader->member_count);
}

/* Returns a file whose defect is the error at hand, or NULL. */
static struct node *load_broken_link(struct archive_loader *loader, const struct member *member,
                                     struct error *error)
{
	struct tree *tree = loader->context->tree;
	struct node *node =
		error->kind == ERROR_FAILED ? tree_new_node(tree, S_IFREG, error) : NULL;

	if (!node || node_take_defect(&tree->arena, node, error) < 0 ||
	    (member->may_lack_data && assume_no_data(loader, error) < 0))
		return NULL;
	return skip_data(loader, member, error) < 0 ? NULL : node;
}

/* A hard link that carries data replaces the data of the file, under all of its names. */
static struct node *load_link(struct archive_loader *loader, const struct member *member,
                              struct node *node, struct error *error)
{
	/* As in GNU tar and Go, the file's own size with a header after it is only a repeat. */
	if (member->may_lack_data && (!S_ISREG(node->mode) || node->content.size == member->size) &&
	    assume_no_data(loader, error) < 0)
		return NULL;
	if (member->size == 0)
		return skip_data(loader, member, error) < 0 ? NULL : node;
	if (S_ISREG(node->mode))
		return keep_data(loader, member, &node->content, error) < 0 ? NULL : node;
	fail_with(error, "the hard link has data, but its target is no regular file");
	return load_broken_link(loader, member, error);
}

/* Returns the member's node, which is new or that of an earlier name, or NULL. */
static struct node *load_node(struct archive_loader *loader, const struct member *member,
                              struct error *error)
{
	struct node *node = member->link_note ? *member->link_note : NULL;

	if (member->hard_link && find_link_target(loader, member, &node, error) < 0)
		return load_broken_link(loader, member, error);
	if (node)
		return load_link(loader, member, node, error);
	node = make_node(loader, member, error);
	if (!node || (S_ISREG(node->mode) ? keep_data(loader, member, &node->content, error)
	                                  : skip_data(loader, member, error)) < 0)
		return NULL;
	if (member->link_note)
		*member->link_note = node;
	return node;
}

/* After a failure to apply a member's path: it does not matter if the rules remove that path. */
static int forgive_if_omitted(const struct archive_loader *loader, const char *path,
                              struct error *error)
{
	if (loader->fate == FATE_MAY_STAY || error->kind != ERROR_FAILED || path_has_dot_dot(path))
		return -1;
	*error = (struct error){0};
	return 0;
}

static int leave_out(struct archive_loader *loader, const char *path, struct node *node,
                     struct error *error)
{
	struct tree *left_out = &loader->left_out;

	if (S_ISDIR(node->mode))
		return 0;
	if (!left_out->root && tree_init(left_out, (struct timestamp){0},
	                                 loader->context->tree->max_entries, error) < 0)
		return -1;
	return tree_put(left_out, path, node, error) < 0 ? forgive_if_omitted(loader, path, error)
	                                                 : 0;
}

static int put_node(struct archive_loader *loader, const char *path, struct node *node,
                    struct error *error)
{
	if (loader->fate != FATE_DROP_NOW) {
		if (tree_put(loader->context->tree, path, node, error) == 0)
			return 0;
		if (forgive_if_omitted(loader, path, error) < 0)
			return -1;
	}
	return leave_out(loader, path, node, error);
}

static int load_whiteout(struct archive_loader *loader, const struct member *member,
                         struct error *error)
{
	if (skip_data(loader, member, error) < 0)
		return -1;
	if (apply_whiteout(loader->context->tree, member->path, error) < 0)
		return forgive_if_omitted(loader, member->path, error);
	return 0;
}

int load_member(struct archive_loader *loader, const struct member *member, struct error *error)
{
	struct source_context *context = loader->context;
	struct tree *tree = context->tree;
	const bool is_layer = loader->request->has_whiteouts;

	/* The tree counts only nodes, but endless links or whiteouts must be stopped too. */
	if (loader->member_count++ >= tree->max_entries)
		return fail_advising(error, "raise --max-entries",
		                     "there are more entries than the limit of %" PRIu64,
		                     tree->max_entries);
	if (monitor_advance(context->monitor, 1, error) < 0)
		return -1;
	if (member->dumpdir.bytes && !is_layer &&
	    apply_dumpdir(tree, member->path, member->dumpdir, error) < 0)
		return -1;
	loader->fate = fate_of(loader, member->path, S_ISDIR(member->mode));
	if (is_layer && is_whiteout(member->path))
		return load_whiteout(loader, member, error);

	struct node *node = load_node(loader, member, error);

	return node ? put_node(loader, member->path, node, error) : -1;
}
