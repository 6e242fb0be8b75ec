/*
 * How many blocks an AG's B+trees take is known only once everything else has its place. So the
 * budgets assume the trees of the base. If an AG then turns out too full, it gets a margin, and all
 * is placed again. A large margin even moves files out of the AG, which a base that Linux has
 * filled to the last block may need.
 */
#include "plan/update/attempt.h"

#include <stdlib.h>

#include "plan/ag_records.h"
#include "plan/reserves.h"

enum {
	NEW_AG_BLOCKS = 9, /* the roots of the bnobt, cntbt and inobt, and the AGFL */
	FIRST_MARGIN = 4,
	STRICT_MARGIN = 32,
};

static int claim(struct attempt *attempt, struct block_claims *claims, uint32_t ag, uint64_t start,
                 uint64_t length)
{
	return array_append(claims, attempt->error,
	                    (struct block_claim){.start = image_block(&attempt->layout->geometry,
	                                                              ag, (uint32_t)start),
	                                         .length = length});
}

/* Claims the AG's log, inodes and B+trees, and takes the reserves off its budget. */
static int claim_ag(struct attempt *attempt, struct block_claims *claims, uint32_t ag)
{
	const struct geometry *geometry = &attempt->layout->geometry;
	const struct survey *base = attempt->update->base;
	const struct ag_plan *plan = &attempt->layout->ags[ag];
	const struct survey_range old = tree_blocks_of_ag(base, ag);
	const struct surveyed_block *blocks = base->tree_blocks.items + old.first;
	int64_t *room = &attempt->space.ags[ag].room;

	if (!geometry->log.external && geometry->log.ag == ag &&
	    claim(attempt, claims, ag, geometry->log.start, geometry->log.blocks) < 0)
		return -1;
	for (uint32_t i = 0; i < plan->inode_run_count; i++)
		if (claim(attempt, claims, ag, plan->inode_runs[i].start,
		          plan->inode_runs[i].length) < 0)
			return -1;
	for (size_t i = 0; i < old.count; i++)
		if (claim(attempt, claims, ag, blocks[i].ag_block, 1) < 0)
			return -1;
	for (enum btree_kind kind = 0; kind < AG_BTREE_COUNT; kind++) {
		uint32_t unused = btree_reserve(geometry, ag, kind);

		for (size_t i = 0; i < old.count && unused > 0; i++)
			unused -= blocks[i].magic == btree_magic(kind);
		*room -= unused;
	}
	*room -= (int64_t)attempt->margins[ag] + (old.count == 0 ? NEW_AG_BLOCKS : 0);
	return 0;
}

static int claim_all(struct attempt *attempt)
{
	const struct geometry *geometry = &attempt->layout->geometry;
	struct block_claims claims = {0};
	int result = free_space_reset(&attempt->space, geometry, attempt->error);

	for (uint32_t ag = 0; ag < geometry->ag_count && result == 0; ag++)
		result = claim_ag(attempt, &claims, ag);
	if (result == 0)
		result = free_space_claim(&attempt->space, &claims, attempt->error);
	free(claims.items);
	if (result < 0)
		return -1;
	for (uint32_t ag = 0; ag < geometry->ag_count; ag++)
		attempt->space.ags[ag].is_strict = attempt->margins[ag] >= STRICT_MARGIN;
	return claim_old_extents(attempt);
}

static int no_room(struct attempt *attempt)
{
	return fail_as(attempt->error, ERROR_TOO_SMALL, "no AG has room left");
}

/* What the forks ask for depends on the inode numbers, so new chunks mean claiming twice. */
static int place_inodes_and_extents(struct attempt *attempt)
{
	struct layout *layout = attempt->layout;

	arena_free(&attempt->update->arena);
	free(layout->ags);
	layout->ags =
		allocate_zeroed(layout->geometry.ag_count, sizeof(*layout->ags), attempt->error);
	if (!layout->ags || number_in_old_chunks(attempt) < 0 || claim_all(attempt) < 0)
		return -1;
	if (attempt->unnumbered > 0) {
		if (number_in_new_chunks(attempt) < 0)
			return -1;
		if (attempt->missing > 0)
			return no_room(attempt);
		if (claim_all(attempt) < 0)
			return -1;
	}
	if (place_extents(attempt) < 0)
		return -1;
	return attempt->missing > 0 ? no_room(attempt) : 0;
}

static int compare_places(const void *a, const void *b, void *context)
{
	const struct extent *extents = context;

	return compare_u64(extents[*(const uint32_t *)a].image_block,
	                   extents[*(const uint32_t *)b].image_block);
}

/* Returns 1 if an AG has been given a larger margin. */
static int plan_trees(struct attempt *attempt)
{
	struct layout *layout = attempt->layout;
	int widened = 0;

	free(layout->by_place);
	if (order_extents_by_place(layout, attempt->error) < 0)
		return -1;
	for (uint32_t ag = 0; ag < layout->geometry.ag_count; ag++) {
		const struct ag_plan *plan = &layout->ags[ag];

		qsort_r(layout->by_place + plan->first_extent,
		        plan->first_shared - plan->first_extent, sizeof(*layout->by_place),
		        compare_places, layout->extents.items);

		const int is_full = plan_trees_on_base(attempt, ag);

		if (is_full < 0)
			return -1;
		if (is_full && attempt->margins[ag] > ag_length(&layout->geometry, ag))
			return fail_as(attempt->error, ERROR_TOO_SMALL,
			               "AG %u has no room for the kernel's reserves", ag);
		if (is_full)
			attempt->margins[ag] = max_u32(FIRST_MARGIN, 2 * attempt->margins[ag]);
		widened |= is_full;
	}
	return widened;
}

int update_place(struct update *update, uint64_t *missing, struct error *error)
{
	struct layout *layout = update->layout;
	struct attempt attempt = {
		.update = update,
		.layout = layout,
		.error = error,
		.margins = allocate_zeroed(layout->geometry.ag_count, sizeof(uint32_t), error),
	};
	int result = attempt.margins ? 1 : -1;

	while (result > 0)
		result = place_inodes_and_extents(&attempt) < 0 ? -1 : plan_trees(&attempt);
	if (result == 0)
		count_free_blocks(layout);
	*missing = attempt.missing;
	free_space_free(&attempt.space);
	free(attempt.margins);
	free(attempt.chunks.items);
	free(attempt.decisions.items);
	return result;
}
