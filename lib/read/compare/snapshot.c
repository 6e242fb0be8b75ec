#include "read/compare/snapshot.h"

#include <stdlib.h>
#include <string.h>

#include "read/inode_map.h"
#include "read/lookup.h"
#include "read/walk.h"

struct snapshot_loader {
	struct filesystem *fs;
	struct snapshot *snapshot;
	struct inode_map nodes;
	struct {
		ARRAY_OF(struct snapshot_node *);
	} ancestors;
};

static struct snapshot_node *node_of(struct snapshot_loader *loader, const struct inode *inode,
                                     struct error *error)
{
	struct snapshot *snapshot = loader->snapshot;
	void **slot = inode_map_slot(&loader->nodes, inode->number, error);

	if (!slot || *slot)
		return slot ? *slot : NULL;

	struct snapshot_node *node = arena_allocate(&snapshot->arena, sizeof(*node));

	if ((node ? describe_as_node(loader->fs, inode, &snapshot->arena, &node->node, error)
	          : fail_memory(error)) < 0)
		return NULL;
	node->inode = inode->number;
	node->node.index = snapshot->node_count++;
	if (S_ISDIR(inode->mode)) {
		node->previous_directory = snapshot->last_directory;
		snapshot->last_directory = node;
	}
	return *slot = node;
}

static int add_file(void *context, const struct visited_file *file, struct error *error)
{
	struct snapshot_loader *loader = context;
	struct snapshot_node *parent = loader->ancestors.items[file->depth];
	struct snapshot_node *node = node_of(loader, file->inode, error);
	const size_t length = strlen(file->name);

	if (!node)
		return -1;

	const struct entry entry = {
		.name = arena_copy(&loader->snapshot->arena, file->name, length),
		.node = &node->node,
		.name_length = (uint8_t)length};

	if (!entry.name)
		return fail_memory(error);
	if (array_append(&parent->entries, error, entry) < 0)
		return -1;
	parent->node.directory.entries = parent->entries.items;
	parent->node.directory.count++;
	loader->ancestors.count = file->depth + 1;
	return array_append(&loader->ancestors, error, node);
}

static int load(struct snapshot_loader *loader, struct error *error)
{
	struct inode inode;

	if (look_up_path(loader->fs, "/", false, &inode, error) < 0)
		return -1;

	struct snapshot_node *root = node_of(loader, &inode, error);

	if (!root || array_append(&loader->ancestors, error, root) < 0)
		return -1;
	loader->snapshot->root = &root->node;
	return walk_files(loader->fs, &inode, "/", true, add_file, loader, error);
}

int take_snapshot(struct filesystem *fs, struct snapshot *snapshot, struct error *error)
{
	struct snapshot_loader loader = {.fs = fs, .snapshot = snapshot};
	const int result = load(&loader, error);

	inode_map_free(&loader.nodes);
	free(loader.ancestors.items);
	return result;
}

void snapshot_free(struct snapshot *snapshot)
{
	for (struct snapshot_node *node = snapshot->last_directory; node;
	     node = node->previous_directory)
		free(node->entries.items);
	arena_free(&snapshot->arena);
}
