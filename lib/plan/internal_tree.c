#include "plan/internal_tree.h"

#include <stddef.h>

static const struct {
	enum metatype type;
	const char *name;
} quota_files[QUOTA_KINDS] = {
	[USER_QUOTA] = {METATYPE_USER_QUOTA, METADIR_USER_QUOTA},
	[GROUP_QUOTA] = {METATYPE_GROUP_QUOTA, METADIR_GROUP_QUOTA},
	[PROJECT_QUOTA] = {METATYPE_PROJECT_QUOTA, METADIR_PROJECT_QUOTA},
};

/* `parent` may be NULL. The children of a directory must be added one after another. */
static struct internal_node *add_node(struct internal_tree *tree, enum metatype type,
                                      struct internal_node *parent, const char *name)
{
	const uint32_t index = tree->count++;
	const uint32_t slot = index < LEADING_INTERNAL_NODES
	                              ? 1 + index
	                              : tree->later_slot + index - LEADING_INTERNAL_NODES;
	const bool is_directory = type == METATYPE_DIRECTORY;

	tree->nodes[index] = (struct internal_node){
		.node = {.mode = is_directory ? S_IFDIR : S_IFREG, .links = 1U + is_directory},
		.type = type,
		.slot = slot,
		.name = parent ? name : NULL,
		.parent_slot = parent ? parent->slot : slot,
	};
	if (parent) {
		parent->first_child = index - parent->child_count++;
		parent->node.links += is_directory;
	}
	return &tree->nodes[index];
}

void plant_internal_tree(struct internal_tree *tree, const struct geometry *geometry,
                         uint32_t user_nodes)
{
	struct internal_node *quotas = NULL;

	*tree = (struct internal_tree){.later_slot = user_nodes + LEADING_INTERNAL_NODES};
	if (geometry->features.metadir) {
		struct internal_node *root = add_node(tree, METATYPE_DIRECTORY, NULL, NULL);

		add_node(tree, METATYPE_DIRECTORY, root, METADIR_REALTIME_GROUPS);
		if (geometry->quota_flags)
			quotas = add_node(tree, METATYPE_DIRECTORY, root, METADIR_QUOTAS);
	} else {
		add_node(tree, METATYPE_REALTIME_BITMAP, NULL, NULL);
		add_node(tree, METATYPE_REALTIME_SUMMARY, NULL, NULL);
	}
	for (enum quota_kind kind = 0; kind < QUOTA_KINDS; kind++)
		if (has_quota(geometry, kind))
			add_node(tree, quota_files[kind].type, quotas, quota_files[kind].name);
}

const struct internal_node *quota_node(const struct internal_tree *tree, enum quota_kind kind)
{
	for (uint32_t i = 0; i < tree->count; i++)
		if (tree->nodes[i].type == quota_files[kind].type)
			return &tree->nodes[i];
	return NULL;
}

enum quota_kind quota_kind_of(const struct internal_node *file)
{
	enum quota_kind kind = 0;

	while (kind < PROJECT_QUOTA && quota_files[kind].type != file->type)
		kind++;
	return kind;
}
