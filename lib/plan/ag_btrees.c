/*
 * Plans the B+trees and the AGFL of each AG, once everything else has its place.
 *
 * The trees describe the AG's blocks, but also live in them, so the problem is circular: taking a
 * block can use up a free extent or add an rmap record, which changes the size of the bnobt, cntbt
 * or rmapbt. We take the AG's lowest free blocks one at a time, and recompute the shapes after
 * each, until there are enough for all trees and the AGFL. Blocks are never given back, since that
 * could oscillate; any surplus joins the AGFL.
 *
 * Placement has kept room for all this (space.h). As a last check, check_reserves() repeats the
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
	uint64_t hidden_blocks; /* counted as free, but held back by the kernel */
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
	for (enum btree_kind kind = 0; kind < AG_BTREE_COUNT; kind++) {
		const struct tree_shape *shape = &planner->ag->trees[kind].shape;

		/* Two AGFL blocks for each level satisfy both old and new kernels. */
		needed += shape->blocks + (kind >= BTREE_FREE_BY_START ? 2 * shape->height : 0);
	}
	return needed;
}

static void *keep(struct ag_planner *planner, const void *items, size_t size)
{
	void *copy = arena_allocate(&planner->layout->arena, size);

	if (!copy)
		fail_memory(planner->error);
	else if (size > 0)
		memcpy(copy, items, size);
	return copy;
}

static int compare_by_size(const void *first, const void *second)
{
	const struct disk_free_record *a = first;
	const struct disk_free_record *b = second;
	const int order = compare_u64(from_be32(a->length), from_be32(b->length));

	return order ? order : compare_u64(from_be32(a->start), from_be32(b->start));
}

static int keep_records(struct ag_planner *planner)
{
	const struct ag_records *records = &planner->records;
	const size_t chunks_with_free = (size_t)planner->ag->trees[BTREE_FREE_INODES].shape.records;
	const size_t free_runs = records->free.count - planner->spent_runs;
	const struct disk_free_record *runs = records->free.items + planner->spent_runs;
	struct disk_free_record *by_size = keep(planner, runs, free_runs * sizeof(*runs));
	const struct disk_inode_record *chunks =
		keep(planner, records->inodes.items, records->inodes.count * sizeof(*chunks));
	struct btree *trees = planner->ag->trees;

	if (!by_size || !chunks)
		return -1;
	qsort(by_size, free_runs, sizeof(*by_size), compare_by_size);
	if (records->rmaps.count > 0)
		qsort(records->rmaps.items, records->rmaps.count, sizeof(*records->rmaps.items),
		      compare_rmap_records);
	for (size_t i = 0; i < free_runs; i++) {
		planner->ag->longest_free = from_be32(by_size[i].length);
		planner->ag->free_blocks += planner->ag->longest_free;
	}
	trees[BTREE_INODES].records = chunks;
	trees[BTREE_FREE_INODES].records = chunks + records->inodes.count - chunks_with_free;
	trees[BTREE_FREE_BY_SIZE].records = by_size;
	trees[BTREE_FREE_BY_START].records = keep(planner, runs, free_runs * sizeof(*runs));
	trees[BTREE_RMAP].records = keep(planner, records->rmaps.items,
	                                 records->rmaps.count * sizeof(*records->rmaps.items));
	trees[BTREE_REFCOUNT].records =
		keep(planner, records->refcounts.items,
	             records->refcounts.count * sizeof(*records->refcounts.items));
	for (enum btree_kind kind = 0; kind < AG_BTREE_COUNT; kind++)
		if (!trees[kind].records)
			return -1;
	return 0;
}

static int keep_blocks(struct ag_planner *planner, struct ag_plan *plan)
{
	plan->own_blocks =
		keep(planner, planner->blocks.items, planner->blocks.count * sizeof(uint64_t));
	if (!plan->own_blocks)
		return -1;
	for (enum btree_kind kind = 0; kind < AG_BTREE_COUNT; kind++) {
		plan->values.trees[kind].blocks = plan->own_blocks + plan->btree_blocks;
		plan->btree_blocks += plan->values.trees[kind].shape.blocks;
	}
	plan->values.free_list = plan->own_blocks + plan->btree_blocks;
	plan->values.free_list_count = (uint32_t)planner->blocks.count - plan->btree_blocks;
	return 0;
}

/* Only the last chunks of the last AG with inodes have free ones, so the finobt is tiny. */
static void plan_inode_trees(struct ag_planner *planner, const struct ag_plan *plan)
{
	const struct layout *layout = planner->layout;
	const size_t chunks = planner->records.inodes.count;
	struct ag_values *ag = planner->ag;

	ag->inode_count = (uint32_t)chunks * INODES_PER_CHUNK;
	ag->free_inodes =
		ag->inode_count - min_u32(ag->inode_count, layout->slot_count - plan->first_slot);
	ag->newest_chunk = chunks ? from_be32(planner->records.inodes.items[chunks - 1].first_inode)
	                          : NO_AG_INODE;
	shape_tree(planner, BTREE_INODES, chunks);
	shape_tree(planner, BTREE_FREE_INODES, divide_up(ag->free_inodes, INODES_PER_CHUNK));
}

/* Checks that the per-AG reserves fit, as Linux computes them, and adds the AG to the totals. */
static int check_reserves(struct ag_planner *planner)
{
	const struct geometry *geometry = &planner->layout->geometry;
	const struct ag_values *ag = planner->ag;
	uint64_t unused = 0;

	for (enum btree_kind kind = 0; kind < AG_BTREE_COUNT; kind++) {
		const uint32_t reserve = btree_reserve(geometry, ag->number, kind);

		unused += reserve - min_u32(reserve, ag->trees[kind].shape.blocks);
	}
	if (ag->free_blocks + ag->free_list_count < unused ||
	    ag->free_list_count > free_list_capacity(geometry))
		return broken_budget(planner);
	planner->layout->free_blocks +=
		(uint64_t)ag->free_blocks + ag->free_list_count + space_btree_blocks(ag);
	planner->hidden_blocks += unused + space_btree_blocks(ag) + geometry->features.rmapbt;
	return 0;
}

static int plan_ag(struct ag_planner *planner, uint32_t number)
{
	struct ag_plan *plan = &planner->layout->ags[number];

	planner->ag = &plan->values;
	planner->ag->number = number;
	planner->blocks.count = planner->spent_runs = 0;
	if (list_ag_records(&planner->records, planner->layout, number, planner->error) < 0)
		return -1;
	plan_inode_trees(planner, plan);
	shape_tree(planner, BTREE_REFCOUNT, planner->records.refcounts.count);
	while (planner->blocks.count < blocks_needed(planner))
		if (take_block(planner) < 0)
			return -1;
	if (keep_blocks(planner, plan) < 0 || keep_records(planner) < 0)
		return -1;
	return check_reserves(planner);
}

int plan_ag_btrees(struct layout *layout, struct error *error)
{
	struct ag_planner planner = {.layout = layout,
	                             .error = error,
	                             .hidden_blocks = global_reserve(&layout->geometry)};
	int result = order_extents_by_place(layout, error);

	for (uint32_t ag = 0; ag < layout->geometry.ag_count && result == 0; ag++)
		result = plan_ag(&planner, ag);
	layout->writable_blocks =
		layout->free_blocks - min_u64(layout->free_blocks, planner.hidden_blocks);
	ag_records_free(&planner.records);
	free(planner.blocks.items);
	return result;
}
