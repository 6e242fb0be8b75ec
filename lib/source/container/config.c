#include "source/container/config.h"

#include "source/container/files.h"
#include "source/memory.h"

const char *oci_config_as_json(const struct source_context *context, struct error *error)
{
	const size_t flags = JSON_COMPACT | JSON_ENSURE_ASCII;
	json_t *document = parse_json(context->oci_config, context->oci_config_size, error);

	if (!document)
		return NULL;

	const size_t size = json_dumpb(document, NULL, 0, flags);
	char *text = size ? arena_allocate(&context->tree->arena, size + 1) : NULL;

	if (!text || json_dumpb(document, text, size, flags) != size) {
		fail_memory(error);
		text = NULL;
	}
	json_decref(document);
	return text;
}

/* Returns 1, or 0 if --subdir names no directory, which its own rule will report; or -1. */
static int go_to_image_root(struct tree *tree, const struct selection *selection,
                            struct error *error)
{
	struct node *root;

	if (!selection || !selection->subdir)
		return 1;
	if (tree_find(tree, selection->subdir, &root, error) < 0)
		return -1;
	if (!root || !S_ISDIR(root->mode))
		return 0;
	return tree_set_top(tree, selection->subdir, error) < 0 ? -1 : 1;
}

static int put_file(struct source_context *context, const char *path, struct error *error)
{
	struct tree *tree = context->tree;
	struct node *old;
	struct error loop; /* a symlink that leads nowhere is replaced */

	if (tree_follow(tree, path, &old, &loop) == 0 && old && S_ISDIR(old->mode))
		return fail_with(error, "this is a directory");
	tree->rule = OVERLAY_KEEP_DIRECTORIES;
	if (selection_fate(context->selection, tree, path, false) == FATE_DROP_NOW)
		return 0;

	struct node *node = tree_new_node(tree, S_IFREG | 0644, error);

	if (!node)
		return -1;
	node->source = 0; /* its owner is the image's root, and no id of the host */
	node->mtime = tree->implied_time;
	node->content = memory_content(context->oci_config, context->oci_config_size);
	return tree_put(tree, path, node, error);
}

int store_oci_config(struct source_context *context, const char *path, struct error *error)
{
	struct tree *tree = context->tree;
	int result = tree_begin_source(tree, NULL, error);

	if (result == 0)
		result = go_to_image_root(tree, context->selection, error);
	if (result > 0)
		result = put_file(context, path, error);
	tree_reset_top(tree);
	return result < 0 ? fail_in(error, "--oci-config %s", path) : 0;
}
