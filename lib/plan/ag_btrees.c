/*
 * Plans the B+trees and the AGFL of each AG, once everything else has its place.
 *
 * The trees describe the AG's blocks, but also live in them, so the problem is circular: taking a
 * block can use up a free extent or add an rmap record, which changes the size of the bnobt, cntbt
 * or rmapbt. We take the AG's lowest free blocks one at a time, and recompute the shapes after
 * each, until there are enough for all trees and the AGFL. Blocks are never given back, since that
 * could oscillate; any surplus joins the AGFL.
 *
 * Placement has kept room for all this (space.h). As a last check, ag_is_viable() repeats the
 * sums that Linux does at mount.
 */
#include "plan/ag_btrees.h"

#include <stdlib.h>
#include <string.h>

#include "format/records.h"
#include "plan/ag_records.h"
#include "plan/reserves.h"

struct ag_planner {
	struct layout *layout;
	struct error *error;
	struct ag_records records;
	struct {
		ARRAY_OF(uint64_t);
	} blocks;          /* taken for the trees and the AGFL */
	size_t spent_runs; /* free extents that those blocks have used up */
	struct ag_values *ag;
};

static int broken_budget(const struct ag_planner *planner)
{
	return fail_with(planner->error,
	                 "AG %u has no room for its B+trees; this is a bug in xfspack, and another "
	                 "--size may avoid it",
	                 planner->ag->number);
}

static void shape_tree(struct ag_planner *planner, enum btree_kind kind, uint64_t records)
{
	const struct geometry *geometry = &planner->layout->geometry;

	if (btree_exists(&geometry->features, kind))
		planner->ag->trees[kind] =
			(struct btree){kind, btree_shape(kind, geometry->block_size, records),
		                       .owner = planner->ag->number};
}

static uint64_t owner_of_block(const struct ag_values *ag, size_t index)
{
	const size_t refcount_end = ag->trees[BTREE_REFCOUNT].shape.blocks;
	const size_t inodes_end = refcount_end + ag->trees[BTREE_INODES].shape.blocks +
	                          ag->trees[BTREE_FREE_INODES].shape.blocks;

	return index < refcount_end ? OWNER_REFCOUNT_BTREE
	       : index < inodes_end ? OWNER_INODE_BTREES
	                            : OWNER_SPACE_BTREES;
}

static int take_block(struct ag_planner *planner)
{
	const struct geometry *geometry = &planner->layout->geometry;

	if (planner->spent_runs == planner->records.free.count)
		return broken_budget(planner);

	struct disk_free_record *run = &planner->records.free.items[planner->spent_runs];
	const uint32_t block = from_be32(run->start);

	*run = (struct disk_free_record){to_be32(block + 1), to_be32(from_be32(run->length) - 1)};
	planner->spent_runs += from_be32(run->length) == 0;
	if (geometry->features.rmapbt &&
	    add_rmap(&planner->records, block, 1,
	             owner_of_block(planner->ag, planner->blocks.count), 0, planner->error) < 0)
		return -1;
	return array_append(&planner->blocks, planner->error,
	                    image_block(geometry, planner->ag->number, block));
}

/* Reshapes the bnobt, cntbt and rmapbt, and returns the blocks that all trees and the AGFL need. */
static uint32_t blocks_needed(struct ag_planner *planner)
{
	const size_t free_runs = planner->records.free.count - planner->spent_runs;
	uint32_t needed = 0;

	shape_tree(planner, BTREE_FREE_BY_START, free_runs);
	shape_tree(planner, BTREE_FREE_BY_SIZE, free_runs);
	shape_tree(planner, BTREE_RMAP, planner->records.rmaps.count);
	for (enum btree_kind kind = 0; kind < AG_BTREE_COUNT; kind++)
		needed += planner->ag->trees[kind].shape.blocks;
	return needed + free_list_minimum(planner->ag);
}

static int keep_records(struct ag_planner *planner, struct ag_plan *plan)
{
	struct ag_records *records = &planner->records;

	records->free.count -= planner->spent_runs;
	memmove(records->free.items, records->free.items + planner->spent_runs,
	        records->free.count * sizeof(*records->free.items));
	if (sort_ag_records(records, planner->error) < 0)
		return -1;
	return keep_ag_records(records, plan, &planner->layout->arena, planner->error);
}

void set_own_blocks(struct ag_plan *plan, const uint64_t *blocks, size_t count)
{
	plan->own_blocks = blocks;
	for (enum btree_kind kind = 0; kind < AG_BTREE_COUNT; kind++) {
		plan->values.trees[kind].blocks = plan->own_blocks + plan->btree_blocks;
		plan->btree_blocks += plan->values.trees[kind].shape.blocks;
	}
	plan->values.free_list = plan->own_blocks + plan->btree_blocks;
	plan->values.free_list_count = (uint32_t)count - plan->btree_blocks;
}

static int keep_blocks(struct ag_planner *planner, struct ag_plan *plan)
{
	const size_t size = planner->blocks.count * sizeof(uint64_t);
	uint64_t *copy = arena_allocate(&planner->layout->arena, size);

	if (!copy)
		return fail_memory(planner->error);
	set_own_blocks(plan, memcpy(copy, planner->blocks.items, size), planner->blocks.count);
	return 0;
}

static int plan_ag(struct ag_planner *planner, uint32_t number)
{
	struct layout *layout = planner->layout;
	struct ag_plan *plan = &layout->ags[number];

	planner->ag = &plan->values;
	planner->ag->number = number;
	planner->blocks.count = planner->spent_runs = 0;
	if (list_ag_records(&planner->records, layout, number, &(struct held_runs){0},
	                    planner->error) < 0)
		return -1;
	shape_tree(planner, BTREE_INODES, planner->records.inodes.count);
	shape_tree(planner, BTREE_FREE_INODES, planner->records.free_inodes.count);
	shape_tree(planner, BTREE_REFCOUNT, planner->records.refcounts.count);
	while (planner->blocks.count < blocks_needed(planner))
		if (take_block(planner) < 0)
			return -1;
	if (keep_blocks(planner, plan) < 0 || keep_records(planner, plan) < 0)
		return -1;
	return ag_is_viable(&layout->geometry, planner->ag) ? 0 : broken_budget(planner);
}

int plan_ag_btrees(struct layout *layout, struct error *error)
{
	struct ag_planner planner = {.layout = layout, .error = error};
	int result = order_extents_by_place(layout, error);

	for (uint32_t ag = 0; ag < layout->geometry.ag_count && result == 0; ag++)
		result = plan_ag(&planner, ag);
	count_free_blocks(layout);
	ag_records_free(&planner.records);
	free(planner.blocks.items);
	return result;
}
