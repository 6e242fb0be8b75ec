/*
 * Grants the requests of plan/placement.c. It goes through them twice, because nothing new may be
 * placed before it is known which old blocks stay.
 *
 * - A request that the base maps in full keeps those blocks. Where files of the base shared blocks
 *   and no longer do, the first keeps them.
 * - One that has outgrown its extent is extended if the blocks after it are free.
 * - Otherwise a directory keeps what it has and gets another extent, and anything else moves whole.
 * - What is new or moves takes the lowest free extent that holds it whole, from its inode's AG on.
 *   If there is none, the image must grow. Only a directory, a bmbt or a request that no AG could
 *   hold is split, or any request if the size is fixed; it then takes the longest free extents.
 */
#include <stdlib.h>

#include "plan/update/attempt.h"
#include "plan/update/pages.h"

#define NOBODY SIZE_MAX

struct claimer {
	struct attempt *attempt;
	struct block_claims kept;
	struct block_claims extended;
};

/* Steps through the base's blocks for a request, up to the first hole. */
struct old_blocks {
	const struct surveyed_extent *next;
	const struct surveyed_extent *end;
	uint64_t offset;
	uint64_t left;
	uint32_t granule;
};

static bool is_btree(enum extent_kind kind)
{
	return kind == EXTENT_DATA_BTREE || kind == EXTENT_ATTR_BTREE;
}

static int compare_with_end(const void *item, const void *offset)
{
	const struct surveyed_extent *extent = item;

	return extent->offset + extent->length <= *(const uint64_t *)offset ? -1 : 1;
}

static struct old_blocks old_blocks_of(const struct update *update, const struct request *request)
{
	const enum survey_map which = request->kind == EXTENT_ATTRIBUTES   ? MAP_ATTRIBUTES
	                              : request->kind == EXTENT_DATA_BTREE ? MAP_DATA_BTREE
	                              : request->kind == EXTENT_ATTR_BTREE ? MAP_ATTR_BTREE
	                                                                   : MAP_DATA;
	const struct surveyed_inode *old =
		(which == MAP_DATA ? update->old_data : update->old)[request->slot];

	if (!old || old->maps[which].count == 0)
		return (struct old_blocks){.granule = request->granule};

	const struct surveyed_extent *all = update->base->extents.items + old->maps[which].first;
	const size_t count = old->maps[which].count;

	return (struct old_blocks){all + first_not_below(&request->fork_block, all, count,
	                                                 sizeof(*all), compare_with_end),
	                           all + count, request->fork_block, request->blocks,
	                           request->granule};
}

/* Adjacent extents are joined. A run is whole granules, so no directory block is divided. */
static bool next_old_run(struct old_blocks *old, struct block_run *run)
{
	*run = (struct block_run){0};
	for (; old->left > 0 && old->next < old->end && old->next->offset <= old->offset;
	     old->next++) {
		const uint64_t skip = old->offset - old->next->offset;
		const uint64_t length = min_u64(old->left, old->next->length - skip);

		if (run->length > 0 && old->next->block != run->start + run->length)
			break;
		if (run->length == 0)
			run->start = old->next->block + skip;
		run->length += length;
		old->offset += length;
		old->left -= length;
	}
	if (run->length % old->granule != 0) {
		run->length = round_down(run->length, old->granule);
		old->left = 0;
	}
	return run->length > 0;
}

/* How many blocks at the start of the request the base has, and in how many runs. */
static uint64_t count_old_blocks(struct old_blocks old, size_t *runs)
{
	uint64_t blocks = 0;

	*runs = 0;
	for (struct block_run run; next_old_run(&old, &run); ++*runs)
		blocks += run.length;
	return blocks;
}

static int add_claim(struct claimer *claimer, struct block_claims *claims, struct block_run run,
                     size_t claimant)
{
	return array_append(claims, claimer->attempt->error,
	                    (struct block_claim){run.start, run.length, claimant, false});
}

static int claim_request(void *context, struct request request, struct error *error)
{
	struct claimer *claimer = context;
	struct attempt *attempt = claimer->attempt;
	const size_t index = attempt->decisions.count;
	struct old_blocks old = old_blocks_of(attempt->update, &request);
	struct decision decision = {0};
	struct block_run run;
	size_t runs;
	const uint64_t blocks = count_old_blocks(old, &runs);

	/* A symlink has one header for each extent, and ours always has just one. */
	if (request.kind == EXTENT_DIRECTORY ||
	    (blocks == request.blocks && (request.kind != EXTENT_SYMLINK || runs == 1))) {
		decision.kept = blocks;
		while (next_old_run(&old, &run))
			if (add_claim(claimer, &claimer->kept, run, index) < 0)
				return -1;
	} else if (runs == 1 && next_old_run(&old, &run) &&
	           add_claim(claimer, &claimer->extended,
	                     (struct block_run){run.start, request.blocks}, index) < 0) {
		return -1;
	}
	return array_append(&attempt->decisions, error, decision);
}

/* Whether a bmbt is needed shows only later, so a paired inode holds on to its blocks. */
static int claim_extent_trees(struct claimer *claimer)
{
	const struct update *update = claimer->attempt->update;

	for (uint32_t slot = 0; slot < update->layout->slot_count; slot++)
		for (enum survey_map which = MAP_DATA_BTREE;
		     which < SURVEY_MAPS && update->old[slot]; which++) {
			const struct survey_range map = update->old[slot]->maps[which];

			for (size_t i = 0; i < map.count; i++)
				if (add_claim(claimer, &claimer->kept,
				              (struct block_run){
						      update->base->extents.items[map.first + i]
							      .block,
						      1},
				              NOBODY) < 0)
					return -1;
		}
	return 0;
}

static int settle_claims(struct claimer *claimer)
{
	struct attempt *attempt = claimer->attempt;

	if (free_space_claim(&attempt->space, &claimer->kept, attempt->error) < 0 ||
	    free_space_claim(&attempt->space, &claimer->extended, attempt->error) < 0)
		return -1;
	attempt->keeps_extent_trees = true;
	for (size_t i = 0; i < claimer->kept.count; i++) {
		const struct block_claim *claim = &claimer->kept.items[i];

		if (!claim->granted && claim->claimant == NOBODY)
			attempt->keeps_extent_trees = false;
		else if (!claim->granted)
			attempt->decisions.items[claim->claimant].kept = 0;
	}
	for (size_t i = 0; i < claimer->extended.count; i++) {
		const struct block_claim *claim = &claimer->extended.items[i];

		if (claim->granted)
			attempt->decisions.items[claim->claimant].start = claim->start;
	}
	return 0;
}

int claim_old_extents(struct attempt *attempt)
{
	struct claimer claimer = {.attempt = attempt};

	attempt->decisions.count = 0;

	const bool failed =
		place_forks_by(attempt->layout, claim_request, &claimer, attempt->error) < 0 ||
		claim_extent_trees(&claimer) < 0 || settle_claims(&claimer) < 0;

	free(claimer.kept.items);
	free(claimer.extended.items);
	return failed ? -1 : 0;
}

/* The fewest blocks that a part of the request may have. */
static uint64_t least_part(const struct attempt *attempt, const struct request *request)
{
	const struct geometry *geometry = &attempt->layout->geometry;
	const uint32_t large = large_request_blocks(geometry);

	if (request->kind == EXTENT_SYMLINK)
		return request->blocks;
	if (attempt->update->request->fixed_size || request->kind == EXTENT_DIRECTORY ||
	    is_btree(request->kind))
		return request->granule;
	/* An empty AG holds this much beside its reserves, at any block size. */
	return request->blocks <= geometry->ag_blocks - 2 * large ? request->blocks : large;
}

/* A directory's new blocks may follow its old ones. The next update would see one extent. */
static void join_to_previous(struct layout *layout, size_t index)
{
	struct extent *extent = &layout->extents.items[index];
	struct extent *previous = extent - 1;
	const uint32_t length = (uint32_t)previous->length + extent->length;

	if (index + 1 != layout->extents.count || length > MAX_EXTENT_BLOCKS ||
	    previous->image_block + previous->length != extent->image_block)
		return;
	previous->length = length & MAX_EXTENT_BLOCKS;
	layout->extents.count--;
}

static int compare_image_blocks(const void *a, const void *b)
{
	return compare_u64(((const struct extent *)a)->image_block,
	                   ((const struct extent *)b)->image_block);
}

/* The next update knows a bmbt's blocks only in order of address, so they must be used in it. */
static void order_by_address(struct layout *layout, size_t first)
{
	struct extent *extents = layout->extents.items + first;
	const size_t count = layout->extents.count - first;
	uint64_t fork_block = 0;

	qsort(extents, count, sizeof(*extents), compare_image_blocks);
	for (size_t i = 0; i < count; i++) {
		extents[i].fork_block = fork_block;
		fork_block += extents[i].length;
	}
}

static int place_anew(struct attempt *attempt, struct request *request)
{
	const struct geometry *geometry = &attempt->layout->geometry;
	const uint32_t home = (uint32_t)(attempt->layout->inodes[request->slot].number >>
	                                 inode_ag_shift(geometry));
	const uint64_t least = least_part(attempt, request);

	while (request->blocks > 0) {
		uint64_t blocks = request->blocks;
		uint64_t start = request->on_stripe ? free_space_take(&attempt->space, home, blocks,
		                                                      geometry->stripe_unit, 0)
		                                    : NO_BLOCK;

		if (start == NO_BLOCK)
			start = free_space_take(&attempt->space, home, blocks, 1, 0);
		if (start == NO_BLOCK && least < blocks) {
			blocks = round_down(free_space_longest(&attempt->space), request->granule);
			if (blocks >= least)
				start = free_space_take(&attempt->space, home, blocks, 1, 0);
		}
		if (start == NO_BLOCK) {
			attempt->missing += request->blocks;
			return 0;
		}
		if (grant_blocks(attempt->layout, request, start, (uint32_t)blocks,
		                 attempt->error) < 0)
			return -1;
	}
	return 0;
}

static struct decision decide(struct attempt *attempt, const struct request *request,
                              struct old_blocks old)
{
	size_t runs;

	if (!is_btree(request->kind))
		return attempt->decisions.items[attempt->next_decision++];
	if (attempt->keeps_extent_trees && count_old_blocks(old, &runs) == request->blocks)
		return (struct decision){.kept = request->blocks};
	return (struct decision){0};
}

static int place_request(void *context, struct request request, struct error *error)
{
	struct attempt *attempt = context;
	struct old_blocks old = old_blocks_of(attempt->update, &request);
	const struct decision decision = decide(attempt, &request, old);

	if (decision.start)
		return grant_blocks(attempt->layout, &request, decision.start,
		                    (uint32_t)request.blocks, error);
	for (struct block_run run; decision.kept > 0 && next_old_run(&old, &run);)
		if (grant_blocks(attempt->layout, &request, run.start, (uint32_t)run.length,
		                 error) < 0)
			return -1;

	const size_t first_new = attempt->layout->extents.count;

	if (place_anew(attempt, &request) < 0)
		return -1;
	if (decision.kept > 0 && first_new < attempt->layout->extents.count)
		join_to_previous(attempt->layout, first_new);
	if (is_btree(request.kind))
		order_by_address(attempt->layout, first_new);
	return 0;
}

int place_extents(struct attempt *attempt)
{
	attempt->next_decision = 0;
	return place_forks_by(attempt->layout, place_request, attempt, attempt->error);
}
