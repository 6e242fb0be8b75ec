/* Carries out the recorded calls on the tree. */
#include "source/memory.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "tree/xattr.h"

struct callback_origin {
	struct content_origin origin;
	read_function *function;
	void *context;
};

static int read_memory(void *state, const struct content *content, uint64_t offset, void *buffer,
                       size_t size, struct error *error)
{
	(void)state, (void)error;
	memcpy(buffer, (const uint8_t *)content->pointer + offset, size);
	return 0;
}

struct content memory_content(const void *data, uint64_t size)
{
	static const struct content_methods methods = {.read = read_memory};
	static const struct content_origin memory = {&methods};

	return (struct content){.size = size, .origin = data ? &memory : NULL, .pointer = data};
}

/* The content's pointer is the file's path. */
static int read_callback(void *state, const struct content *content, uint64_t offset, void *buffer,
                         size_t size, struct error *error)
{
	const struct callback_origin *callback = (const struct callback_origin *)content->origin;

	(void)state;
	errno = 0;
	if (callback->function(callback->context, offset, buffer, size) != 0)
		return fail_errno(error, errno, "%s: its read function failed",
		                  (const char *)content->pointer);
	return 0;
}

static int set_content(struct tree *tree, struct node *node, const struct entry_call *call,
                       struct error *error)
{
	static const struct content_methods callback_methods = {.read = read_callback};

	node->content = memory_content(call->file.data, call->file.size);
	if (!call->file.function)
		return 0;

	struct callback_origin *callback = arena_allocate(&tree->arena, sizeof(*callback));

	if (!callback)
		return fail_memory(error);
	*callback = (struct callback_origin){
		{&callback_methods}, call->file.function, call->file.context};
	node->content.origin = &callback->origin;
	node->content.pointer = call->path;
	return 0;
}

static int add_entry(struct tree *tree, const struct entry_call *call, struct error *error)
{
	struct node *node = tree_new_node(tree, call->mode, error);

	if (!node)
		return -1;
	node->mtime = tree->implied_time;
	if (S_ISREG(call->mode)) {
		if (set_content(tree, node, call, error) < 0)
			return -1;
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

static int read_entries(struct source_context *context, const struct source *source, int fd,
                        struct error *error)
{
	struct entry_list *list = source->details;

	(void)fd;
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

static void free_entries(void *details)
{
	struct entry_list *list = details;

	free(list->items);
	free(list);
}

const struct source_type MEMORY_SOURCE = {.read = read_entries, .free_details = free_entries};
