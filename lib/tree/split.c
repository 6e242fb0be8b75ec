#include "tree/split.h"

#include <stdlib.h>
#include <string.h>

static bool is_mount_point(const struct node *node, struct mount_points points)
{
	for (size_t i = 0; i < points.count; i++)
		if (points.items[i] == node)
			return true;
	return false;
}

static bool is_above_mount_point(const struct node *node, struct mount_points points)
{
	for (size_t i = 0; i < points.count; i++)
		for (const struct node *below = points.items[i]; below->parent != below;
		     below = below->parent)
			if (below->parent == node)
				return true;
	return false;
}

static const struct node *find_outside(const struct node *directory, struct mount_points points)
{
	const struct node *found = NULL;

	if (is_mount_point(directory, points))
		return NULL;
	for (uint32_t i = 0; !found && i < directory->directory.count; i++) {
		const struct node *node = directory->directory.entries[i].node;

		found = is_mount_point(node, points) || is_above_mount_point(node, points)
		                ? find_outside(node, points)
		                : node;
	}
	return found;
}

const struct node *tree_find_outside(const struct tree *tree, struct mount_points points)
{
	return find_outside(tree->root, points);
}

struct copier {
	struct tree *part;
	struct mount_points points;
	struct node **copies; /* by the index in the whole tree */
};

static struct node *copy_node(const struct copier *copier, const struct node *node, bool is_root)
{
	struct arena *arena = &copier->part->arena;
	struct node **copy = &copier->copies[node->index];

	copier->part->listed++;
	if (*copy || !(*copy = arena_allocate(arena, sizeof(**copy))))
		return *copy;
	**copy = *node;
	(*copy)->parent = NULL;
	if (!S_ISDIR(node->mode))
		return *copy;

	const uint32_t count =
		is_root || !is_mount_point(node, copier->points) ? node->directory.count : 0;
	struct entry *entries = arena_allocate(arena, count * sizeof(*entries));

	(*copy)->directory = (struct directory){.entries = entries, .count = count};
	for (uint32_t i = 0; i < count; i++) {
		if (!entries)
			return NULL;
		entries[i] = node->directory.entries[i];
		entries[i].node = copy_node(copier, entries[i].node, false);
		if (!entries[i].node)
			return NULL;
	}
	return *copy;
}

int tree_copy_part(struct tree *part, const struct tree *whole, const struct node *root,
                   struct mount_points points, struct error *error)
{
	const struct copier copier = {
		part, points, allocate_zeroed(whole->node_count, sizeof(*copier.copies), error)};

	if (!copier.copies)
		return -1;
	*part = (struct tree){.whole = whole,
	                      .has_image_source = whole->has_image_source,
	                      .implied_time = whole->implied_time};
	memcpy(part->quota_limits, whole->quota_limits, sizeof(part->quota_limits));
	part->root = copy_node(&copier, root, true);
	free(copier.copies);
	if (!part->root)
		return fail_memory(error);
	tree_reset_top(part);
	return tree_seal(part, error);
}
