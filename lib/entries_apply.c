/* Carries out the recorded calls on the tree. */
#include "entries.h"

#include <stdlib.h>
#include <string.h>

#include "tree/xattr.h"

static int add_entry(struct tree *tree, const struct entry_call *call, struct error *error)
{
	struct node *node = tree_new_node(tree, call->mode, error);

	if (!node)
		return -1;
	node->mtime = tree->implied_time;
	if (S_ISREG(call->mode)) {
		node->content = (struct content){
			.size = call->file.size,
			.kind = call->file.data ? CONTENT_MEMORY : CONTENT_ZEROS,
			.memory = call->file.data,
		};
	} else if (S_ISLNK(call->mode)) {
		node->target = call->target;
	} else if (!S_ISDIR(call->mode)) {
		node->device.major = call->numbers[0];
		node->device.minor = call->numbers[1];
	}
	return tree_put(tree, call->path, node, error);
}

static int add_link(struct tree *tree, const struct entry_call *call, struct error *error)
{
	struct node *node;

	if (tree_find(tree, call->target, &node, error) < 0)
		return -1;
	if (!node || S_ISDIR(node->mode))
		return fail_with(error, "hard link to '%s', which %s", call->target,
		                 node ? "is a directory" : "does not exist yet");
	return tree_put(tree, call->path, node, error);
}

/* By name, and then in the order of the calls. */
static int compare_calls(const void *a, const void *b)
{
	const struct entry_call *first = *(const struct entry_call *const *)a;
	const struct entry_call *second = *(const struct entry_call *const *)b;
	const int order = strcmp(first->xattr.name, second->xattr.name);

	return order ? order : (first > second) - (first < second);
}

/* Sets many at once, since each change copies the node's whole set. The last of a name wins. */
static int change_xattrs(struct tree *tree, struct node *node, const struct entry_call *calls,
                         size_t count, struct error *error)
{
	const struct entry_call **sorted = allocate_zeroed(count, sizeof(*sorted), error);
	struct xattr *items = sorted ? allocate_zeroed(count, sizeof(*items), error) : NULL;
	size_t kept = 0;
	int result = -1;

	if (items) {
		for (size_t i = 0; i < count; i++)
			sorted[i] = &calls[i];
		qsort(sorted, count, sizeof(*sorted), compare_calls);
		for (size_t i = 0; i < count; i++)
			if (i + 1 == count ||
			    strcmp(sorted[i]->xattr.name, sorted[i + 1]->xattr.name) != 0)
				items[kept++] = sorted[i]->xattr;
		result = node_put_xattrs(&tree->arena, node, items, kept, error);
	}
	free(items);
	free(sorted);
	return result;
}

static int carry_out(struct tree *tree, const struct entry_call *call, size_t count,
                     struct error *error)
{
	struct node *node;

	if (call->action == ENTRY_ADD)
		return add_entry(tree, call, error);
	if (call->action == ENTRY_LINK)
		return add_link(tree, call, error);
	if (tree_find(tree, call->path, &node, error) < 0)
		return -1;
	if (!node)
		return fail_with(error, "cannot be changed, since it does not exist yet");
	if (S_ISDIR(node->mode))
		node->directory.is_implied = false;
	if (call->action == ENTRY_CHANGE_XATTR)
		return change_xattrs(tree, node, call, count, error);
	if (call->action == ENTRY_CHANGE_PERMISSIONS)
		return node_set_permissions(&tree->arena, node, call->mode, error);
	if (call->action == ENTRY_CHANGE_MTIME) {
		node->mtime = call->mtime;
	} else {
		node->uid = call->numbers[0];
		node->gid = call->numbers[1];
	}
	return 0;
}

static bool go_together(const struct entry_call *a, const struct entry_call *b)
{
	return a->action == ENTRY_CHANGE_XATTR && b->action == ENTRY_CHANGE_XATTR &&
	       strcmp(a->path, b->path) == 0;
}

int entries_apply(struct entry_list *list, struct source_context *context, struct error *error)
{
	for (size_t first = 0, end = 1; first < list->count; first = end++) {
		const struct entry_call *call = &list->items[first];

		while (end < list->count && go_together(call, &list->items[end]))
			end++;
		if (carry_out(context->tree, call, end - first, error) < 0)
			return fail_in(error, "%s", call->path);
		if (call->action <= ENTRY_LINK && monitor_advance(context->monitor, 1, error) < 0)
			return -1;
	}
	free(list->items);
	*list = (struct entry_list){0};
	return 0;
}
