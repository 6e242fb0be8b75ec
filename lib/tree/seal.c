#include <stdlib.h>

#include "tree/defect.h"
#include "tree/directory.h"
#include "tree/foreign_xattrs.h"
#include "tree/limits.h"
#include "tree/walk.h"

static void list_node(struct tree *tree, struct node *node, struct node *parent)
{
	node->parent = parent;
	node->links = S_ISDIR(node->mode) ? 2 : 1;
	node->index = tree->node_count;
	tree->nodes[tree->node_count++] = node;
}

static void list_children(struct tree *tree, struct node *parent)
{
	directory_tidy(&parent->directory);
	tree->entry_count += parent->directory.count;
	for (uint32_t i = 0; i < parent->directory.count; i++) {
		struct node *child = parent->directory.entries[i].node;

		if (S_ISDIR(child->mode))
			parent->links++;
		/* Before sealing only directories have a parent, so a file with one is a hard link.
		 */
		if (S_ISDIR(child->mode) || !child->parent)
			list_node(tree, child, parent);
		else
			child->links++;
	}
}

static bool keeps_symlink_mode(const struct tree *tree, const struct node *node)
{
	const struct tree *whole = tree->whole ? tree->whole : tree;

	return node->source && whole->sources.items[node->source - 1].gives_symlink_modes;
}

static int seal_node(void *context, struct visit *visit, struct error *error)
{
	struct node *node = visit->node;

	(void)context;
	if (node->defect)
		return fail_defect(node->defect, error);
	if (S_ISLNK(node->mode) && !keeps_symlink_mode(visit->tree, node))
		node->mode = S_IFLNK | 0777;
	if (S_ISFIFO(node->mode) || S_ISSOCK(node->mode))
		node->device.major = node->device.minor = 0;
	if (S_ISDIR(node->mode))
		list_children(visit->tree, node);
	return drop_foreign_xattrs(visit, error) < 0 ? -1 : node_check_limits(node, error);
}

static void unseal(struct tree *tree)
{
	for (uint32_t i = 0; i < tree->node_count; i++)
		if (!S_ISDIR(tree->nodes[i]->mode))
			tree->nodes[i]->parent = NULL;
	free(tree->nodes);
	tree->nodes = NULL;
	tree->node_count = 0;
}

int tree_seal(struct tree *tree, struct error *error)
{
	unseal(tree);

	tree->nodes = allocate_zeroed((size_t)tree->listed + 1, sizeof(*tree->nodes), error);
	if (!tree->nodes)
		return -1;
	tree->entry_count = 1;
	list_node(tree, tree->root, tree->root);
	return tree_walk(tree, tree->root, seal_node, NULL, error);
}
