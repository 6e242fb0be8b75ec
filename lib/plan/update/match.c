/*
 * Pairs the tree's nodes with the base's inodes.
 *
 * 1. A path that both have gives a pair. Where hard links were joined or split, the first path
 * wins.
 * 2. Of what is left, regular files with equal content are paired.
 * 3. A directory that is left takes the old directory of such a file, so that it counts as renamed.
 *    Then paths are compared again, which pairs the rest of its content.
 */
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "plan/duplicates.h"
#include "plan/update/renames.h"

struct matcher {
	struct update *update;
	bool *taken; /* for each inode of the base */
};

static size_t index_of(const struct survey *base, const struct surveyed_inode *inode)
{
	return (size_t)(inode - base->inodes.items);
}

static void pair(struct matcher *matcher, uint32_t slot, const struct surveyed_inode *old)
{
	struct update *update = matcher->update;

	if (!old || update->old[slot] || matcher->taken[index_of(update->base, old)])
		return;
	update->old[slot] = old;
	matcher->taken[index_of(update->base, old)] = true;
}

static void pair_number(struct matcher *matcher, uint32_t slot, uint64_t number)
{
	if (!matcher->update->old[slot])
		pair(matcher, slot, survey_find_inode(matcher->update->base, number));
}

static void match_fixed_inodes(struct matcher *matcher)
{
	const struct layout *layout = matcher->update->layout;
	const uint64_t root = first_inode_in(&layout->geometry, layout->geometry.root_chunk);

	for (uint32_t fixed = ROOT_SLOT; fixed < FIRST_CHILD_SLOT; fixed++)
		pair_number(matcher, fixed, root + fixed);
	for (enum quota_kind kind = 0; kind < QUOTA_KINDS; kind++) {
		const struct internal_node *file = quota_node(&layout->internal, kind);

		if (file)
			pair_number(matcher, file->slot,
			            matcher->update->request->quota_inodes[kind]);
	}
}

static void match_entries(struct matcher *matcher, const struct directory *directory,
                          struct survey_range names)
{
	for (size_t new = 0, old = 0; new < directory->count &&old < names.count;) {
		const struct surveyed_name *name =
			&matcher->update->base->names.items[names.first + old];
		const int order = strcmp(directory->entries[new].name, name->name);

		if (order == 0)
			pair_number(matcher, slot_of(directory->entries[new].node), name->inode);
		new += order <= 0;
		old += order >= 0;
	}
}

/* A directory comes before its content. */
static void match_paths(struct matcher *matcher)
{
	const struct tree *tree = matcher->update->layout->tree;

	for (uint32_t i = 0; i < tree->node_count; i++) {
		const struct node *node = tree->nodes[i];
		const struct surveyed_inode *old = matcher->update->old[slot_of(node)];

		if (old && S_ISDIR(node->mode))
			match_entries(matcher, &node->directory, old->names);
	}
}

static int match_parents(struct matcher *matcher, struct error *error)
{
	const struct update *update = matcher->update;
	const struct survey *base = update->base;
	const struct tree *tree = update->layout->tree;
	const struct surveyed_inode **parents = (const struct surveyed_inode **)allocate_zeroed(
		base->inodes.count, sizeof(void *), error);

	if (!parents)
		return -1;
	for (size_t i = 0; i < base->inodes.count; i++) {
		const struct surveyed_inode *directory = &base->inodes.items[i];

		for (size_t n = 0; n < directory->names.count && !matcher->taken[i]; n++) {
			const uint64_t child = base->names.items[directory->names.first + n].inode;

			parents[index_of(base, survey_find_inode(base, child))] = directory;
		}
	}
	for (uint32_t i = tree->node_count - 1; i > 0; i--) {
		const struct surveyed_inode *old = update->old[slot_of(tree->nodes[i])];

		if (old)
			pair(matcher, slot_of(tree->nodes[i]->parent),
			     parents[index_of(base, old)]);
	}
	free((void *)parents);
	return 0;
}

static int match(struct matcher *matcher, struct error *error)
{
	size_t renamed;

	match_fixed_inodes(matcher);
	match_paths(matcher);
	if (match_renamed_files(matcher->update, matcher->taken, &renamed, error) < 0)
		return -1;
	if (renamed == 0)
		return 0;
	if (match_parents(matcher, error) < 0)
		return -1;
	match_paths(matcher);
	return 0;
}

int update_begin(struct update *update, struct layout *layout, const struct plan_request *request,
                 struct error *error)
{
	*update = (struct update){.layout = layout, .request = request, .base = request->base};
	layout->base = request->base;
	update->old = (const struct surveyed_inode **)allocate_zeroed(layout->slot_count,
	                                                              2 * sizeof(void *), error);
	if (!update->old)
		return -1;
	update->old_data = update->old + layout->slot_count;

	struct matcher matcher = {update,
	                          allocate_zeroed(update->base->inodes.count, sizeof(bool), error)};
	const int result = matcher.taken ? match(&matcher, error) : -1;

	free(matcher.taken);
	for (uint32_t slot = 0; slot < layout->slot_count; slot++)
		if (update->old[slot] &&
		    has_same_type(update->old[slot], layout_node(layout, slot)))
			update->old_data[slot] = update->old[slot];
	return result;
}

/* Files that had all the same blocks in the base may go on sharing them. */
static uint64_t hash_old_blocks(const void *context, uint32_t slot)
{
	const struct update *update = context;
	const struct surveyed_inode *old = update->old_data[slot];
	uint64_t hash = 0;

	for (size_t i = 0; old && old->may_share && i < old->maps[MAP_DATA].count; i++) {
		const struct surveyed_extent *extent =
			&update->base->extents.items[old->maps[MAP_DATA].first + i];
		const uint64_t fields[] = {extent->offset, extent->block, extent->length};

		if (!extent->unwritten)
			hash = XXH3_64bits_withSeed(fields, sizeof(fields), hash);
	}
	return hash;
}

static bool kept_its_size(const struct update *update, uint32_t slot)
{
	return update->old_data[slot] &&
	       update->old_data[slot]->size == layout_node(update->layout, slot)->content.size;
}

int update_find_duplicates(struct update *update, struct error *error)
{
	struct layout *layout = update->layout;

	if (find_duplicates(layout, update->request,
	                    update->request->dedupe ? NULL : hash_old_blocks, update, error) < 0)
		return -1;

	/* The original of a group is its first file, but the blocks may be those of a later one. */
	for (uint32_t slot = FIRST_CHILD_SLOT; slot < layout->slot_count; slot++) {
		const uint32_t original = S_ISREG(layout_node(layout, slot)->mode)
		                                  ? layout->inodes[slot].file.original
		                                  : 0;

		if (original && !kept_its_size(update, original) && kept_its_size(update, slot))
			update->old_data[original] = update->old_data[slot];
	}
	return 0;
}

void update_end(struct update *update)
{
	arena_adopt(&update->layout->arena, &update->arena);
	free((void *)update->old);
}
