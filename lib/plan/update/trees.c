/*
 * Plans the B+trees and the AGFL of an AG in the blocks that they have in the base.
 *
 * Each level keeps the base's division of the records (pages.h), so a changed record changes one
 * leaf, and its parents if it is a key. As in plan/ag_btrees.c the problem is circular, since the
 * trees describe their own blocks. So we start from the base's blocks, give back the surplus once,
 * and then take the lowest free blocks until the trees that result have enough.
 */
#include <stdlib.h>
#include <string.h>

#include "plan/ag_btrees.h"
#include "plan/ag_records.h"
#include "plan/reserves.h"
#include "plan/update/attempt.h"
#include "plan/update/pages.h"

#define RELEASED 0 /* in place of a held block's owner */

static const uint64_t OWNERS[] = {OWNER_REFCOUNT_BTREE, OWNER_INODE_BTREES, OWNER_SPACE_BTREES};

struct tree_planner {
	struct layout *layout;
	struct error *error;
	struct ag_plan *plan;
	const struct surveyed_block *old;
	size_t old_count;
	uint32_t old_free_list; /* its length */

	struct held_runs held; /* single blocks, ascending */
	struct ag_records records;
	struct pages pages; /* of all trees, in the order of the AG's own_blocks */
	struct pages levels[MAX_TREE_HEIGHT];
	struct pages old_level;
};

static uint64_t owner_of_tree(enum btree_kind kind)
{
	return OWNERS[(kind >= BTREE_INODES) + (kind >= BTREE_FREE_BY_START)];
}

static int hold_old_blocks(struct tree_planner *planner)
{
	for (size_t i = 0; i < planner->old_count; i++) {
		struct held_run run = {planner->old[i].ag_block, 1, OWNER_SPACE_BTREES};

		for (enum btree_kind kind = 0; kind < AG_BTREE_COUNT; kind++)
			if (planner->old[i].magic == btree_magic(kind))
				run.owner = owner_of_tree(kind);
		planner->old_free_list += planner->old[i].magic == 0;
		if (array_append(&planner->held, planner->error, run) < 0)
			return -1;
	}
	return 0;
}

static int compare_first_be32(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(be32));
}

static comparison_function *order_of(enum btree_kind kind)
{
	return kind == BTREE_RMAP           ? compare_rmap_records
	       : kind == BTREE_FREE_BY_SIZE ? compare_free_records_by_size
	                                    : compare_first_be32;
}

/* The index in this level of the first entry at or after a record. */
static uint64_t entry_at(const struct tree_planner *planner, uint32_t level, uint64_t record)
{
	for (uint32_t below = 0; below < level; below++)
		record = first_not_below(&record, planner->levels[below].items,
		                         planner->levels[below].count, sizeof(struct page),
		                         compare_leading_u64);
	return record;
}

static int divide_level(struct tree_planner *planner, enum btree_kind kind, uint32_t level)
{
	size_t count;
	const void *records = records_of_tree(&planner->records, kind, &count);

	planner->old_level.count = planner->levels[level].count = 0;
	for (size_t i = 0; i < planner->old_count; i++) {
		const struct surveyed_block *old = &planner->old[i];

		if (old->magic != btree_magic(kind) || old->level != level)
			continue;

		const size_t record = first_not_below(old->first_record, records, count,
		                                      btree_record_size(kind), order_of(kind));

		if (array_append(&planner->old_level, planner->error,
		                 (struct page){entry_at(planner, level, record), old->ag_block}) <
		    0)
			return -1;
	}
	return divide_into_pages(&planner->old_level,
	                         level == 0 ? count : planner->levels[level - 1].count,
	                         btree_capacity(kind, planner->layout->geometry.block_size, level),
	                         &planner->levels[level], planner->error);
}

static int shape_tree(struct tree_planner *planner, enum btree_kind kind)
{
	struct btree *tree = &planner->plan->values.trees[kind];
	struct tree_shape *shape = &tree->shape;
	size_t count;

	records_of_tree(&planner->records, kind, &count);
	*tree = (struct btree){kind, {.records = count}, .owner = planner->plan->values.number};
	do {
		if (divide_level(planner, kind, shape->height) < 0)
			return -1;
		shape->width[shape->height] = (uint32_t)planner->levels[shape->height].count;
		shape->blocks += shape->width[shape->height];
	} while (shape->width[shape->height++] > 1);
	for (uint32_t level = shape->height; level-- > 0;)
		for (size_t i = 0; i < shape->width[level]; i++)
			if (array_append(&planner->pages, planner->error,
			                 planner->levels[level].items[i]) < 0)
				return -1;
	return 0;
}

static int shape_trees(struct tree_planner *planner)
{
	if (planner->held.count > 1)
		qsort(planner->held.items, planner->held.count, sizeof(struct held_run),
		      compare_held_runs);
	if (list_ag_records(&planner->records, planner->layout, planner->plan->values.number,
	                    &planner->held, planner->error) < 0 ||
	    sort_ag_records(&planner->records, planner->error) < 0)
		return -1;
	planner->pages.count = 0;
	for (enum btree_kind kind = 0; kind < AG_BTREE_COUNT; kind++)
		if (btree_exists(&planner->layout->geometry.features, kind) &&
		    shape_tree(planner, kind) < 0)
			return -1;
	return 0;
}

/* Marks the held blocks that pages have. A page whose block is no longer held loses it. */
static bool *mark_blocks_in_use(struct tree_planner *planner)
{
	const struct held_runs *held = &planner->held;
	bool *in_use = allocate_zeroed(held->count, sizeof(*in_use), planner->error);
	struct page *page = planner->pages.items;

	for (enum btree_kind kind = 0; kind < AG_BTREE_COUNT && in_use; kind++)
		for (uint32_t i = 0; i < planner->plan->values.trees[kind].shape.blocks;
		     i++, page++) {
			const size_t at = first_not_below(
				&(struct held_run){.start = (uint32_t)page->place}, held->items,
				held->count, sizeof(*held->items), compare_held_runs);

			if (at < held->count && held->items[at].start == page->place &&
			    held->items[at].owner == owner_of_tree(kind))
				in_use[at] = true;
			else
				page->place = NO_BLOCK;
		}
	return in_use;
}

/* How many more blocks this owner holds than it needs. The AGFL needs `free_list`. */
static int64_t surplus_of(const struct tree_planner *planner, uint64_t owner, uint32_t free_list)
{
	int64_t surplus = owner == OWNER_SPACE_BTREES ? -(int64_t)free_list : 0;

	for (size_t i = 0; i < planner->held.count; i++)
		surplus += planner->held.items[i].owner == owner;
	for (enum btree_kind kind = 0; kind < AG_BTREE_COUNT; kind++)
		if (owner_of_tree(kind) == owner)
			surplus -= planner->plan->values.trees[kind].shape.blocks;
	return surplus;
}

/* The AGFL may stay as long as it was, but must keep room for what the trees give up later. */
static int release_surplus(struct tree_planner *planner, bool *changed)
{
	const uint32_t free_list =
		max_u32(free_list_minimum(&planner->plan->values),
	                min_u32(planner->old_free_list,
	                        free_list_capacity(&planner->layout->geometry) / 2));
	struct held_runs *held = &planner->held;
	bool *in_use = mark_blocks_in_use(planner);
	size_t kept = 0;

	if (!in_use)
		return -1;
	for (size_t owner = 0; owner < COUNT_OF(OWNERS); owner++) {
		int64_t surplus = surplus_of(planner, OWNERS[owner], free_list);

		for (size_t i = held->count; i-- > 0 && surplus > 0;)
			if (!in_use[i] && held->items[i].owner == OWNERS[owner]) {
				held->items[i].owner = RELEASED;
				surplus--;
			}
	}
	free(in_use);
	for (size_t i = 0; i < held->count; i++)
		if (held->items[i].owner != RELEASED)
			held->items[kept++] = held->items[i];
	*changed = kept < held->count;
	held->count = kept;
	return 0;
}

/* Returns 1 if the AG has too few free blocks. */
static int take_shortfall(struct tree_planner *planner, bool *changed)
{
	const uint32_t free_list = free_list_minimum(&planner->plan->values);
	size_t run = 0;
	uint32_t taken = 0; /* of that run */

	*changed = false;
	for (size_t owner = 0; owner < COUNT_OF(OWNERS); owner++)
		for (int64_t surplus = surplus_of(planner, OWNERS[owner], free_list); surplus < 0;
		     surplus++) {
			if (run == planner->records.free.count)
				return 1;

			const struct disk_free_record *extent = &planner->records.free.items[run];

			if (array_append(&planner->held, planner->error,
			                 (struct held_run){from_be32(extent->start) + taken, 1,
			                                   OWNERS[owner]}) < 0)
				return -1;
			taken = (taken + 1) % from_be32(extent->length);
			run += taken == 0;
			*changed = true;
		}
	return 0;
}

/* Lists the AG's own_blocks. Spare blocks go to the pages that have none, and then to the AGFL. */
static void assign_blocks(struct tree_planner *planner, bool *in_use, uint64_t *first_entries,
                          uint64_t *blocks)
{
	const struct held_run *held = planner->held.items;
	struct ag_values *ag = &planner->plan->values;
	const uint64_t ag_start = image_block(&planner->layout->geometry, ag->number, 0);
	size_t count = 0;

	for (enum btree_kind kind = 0; kind < AG_BTREE_COUNT; kind++) {
		ag->trees[kind].shape.first_entries = first_entries + count;
		for (size_t i = 0, spare = 0; i < ag->trees[kind].shape.blocks; i++, count++) {
			struct page page = planner->pages.items[count];

			for (; page.place == NO_BLOCK; spare++)
				if (!in_use[spare] && held[spare].owner == owner_of_tree(kind)) {
					page.place = held[spare].start;
					in_use[spare] = true;
				}
			first_entries[count] = page.first;
			blocks[count] = ag_start + page.place;
		}
	}
	for (size_t i = 0; i < planner->held.count; i++)
		if (!in_use[i])
			blocks[count++] = ag_start + held[i].start;
}

static int keep_trees(struct tree_planner *planner, struct arena *arena)
{
	const size_t count = planner->held.count;
	uint64_t *first_entries = arena_allocate(arena, count * sizeof(*first_entries));
	uint64_t *blocks = arena_allocate(arena, count * sizeof(*blocks));

	if (!first_entries || !blocks)
		return fail_memory(planner->error);

	bool *in_use = mark_blocks_in_use(planner);

	if (!in_use)
		return -1;
	assign_blocks(planner, in_use, first_entries, blocks);
	free(in_use);
	set_own_blocks(planner->plan, blocks, count);
	return keep_ag_records(&planner->records, planner->plan, arena, planner->error);
}

static int plan(struct tree_planner *planner, struct arena *arena)
{
	bool changed;

	if (hold_old_blocks(planner) < 0 || shape_trees(planner) < 0 ||
	    release_surplus(planner, &changed) < 0)
		return -1;
	do {
		const int result = changed && shape_trees(planner) < 0
		                           ? -1
		                           : take_shortfall(planner, &changed);

		if (result != 0)
			return result;
	} while (changed);
	if (keep_trees(planner, arena) < 0)
		return -1;
	return !ag_is_viable(&planner->layout->geometry, &planner->plan->values);
}

int plan_trees_on_base(struct attempt *attempt, uint32_t ag)
{
	const struct survey *base = attempt->update->base;
	const struct survey_range old = tree_blocks_of_ag(base, ag);
	struct tree_planner planner = {.layout = attempt->layout,
	                               .error = attempt->error,
	                               .plan = &attempt->layout->ags[ag],
	                               .old = base->tree_blocks.items + old.first,
	                               .old_count = old.count};

	planner.plan->values.number = ag;

	const int result = plan(&planner, &attempt->update->arena);

	free(planner.held.items);
	ag_records_free(&planner.records);
	free(planner.pages.items);
	for (size_t level = 0; level < MAX_TREE_HEIGHT; level++)
		free(planner.levels[level].items);
	free(planner.old_level.items);
	return result;
}
