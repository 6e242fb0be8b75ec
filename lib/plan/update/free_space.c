#include "plan/update/free_space.h"

#include <stdlib.h>

int free_space_reset(struct free_space *space, const struct geometry *geometry, struct error *error)
{
	const uint32_t headers = ag_header_blocks(geometry);

	free(space->ags);
	space->runs.count = 0;
	space->geometry = geometry;
	space->ags = allocate_zeroed((size_t)geometry->ag_count + 1, sizeof(*space->ags), error);
	if (!space->ags)
		return -1;
	for (uint32_t ag = 0; ag < geometry->ag_count; ag++) {
		const struct block_run run = {image_block(geometry, ag, headers),
		                              ag_length(geometry, ag) - headers};

		space->ags[ag].room = (int64_t)run.length;
		if (array_append(&space->runs, error, run) < 0)
			return -1;
	}
	return 0;
}

static int index_runs(struct free_space *space, struct error *error)
{
	const struct geometry *geometry = space->geometry;
	size_t run = 0;

	free(space->longest);
	space->leaves = (size_t)1 << log2_up(space->runs.count + 1);
	space->longest = allocate_zeroed(space->leaves, 2 * sizeof(*space->longest), error);
	if (!space->longest)
		return -1;
	for (uint32_t ag = 0; ag <= geometry->ag_count; ag++) {
		space->ags[ag].first_run = run;
		for (; run < space->runs.count &&
		       space->runs.items[run].start / geometry->ag_blocks == ag;
		     run++)
			space->longest[space->leaves + run] =
				(uint32_t)space->runs.items[run].length;
	}
	for (size_t at = space->leaves - 1; at > 0; at--)
		space->longest[at] = max_u32(space->longest[2 * at], space->longest[2 * at + 1]);
	return 0;
}

static int compare_claims(const void *first, const void *second)
{
	const struct block_claim *a = first;
	const struct block_claim *b = second;

	return a->start != b->start ? compare_u64(a->start, b->start)
	                            : compare_u64(a->claimant, b->claimant);
}

static void keep_run(struct free_space *space, uint64_t start, uint64_t end)
{
	if (start < end)
		space->runs.items[space->runs.count++] = (struct block_run){start, end - start};
}

int free_space_claim(struct free_space *space, struct block_claims *claims, struct error *error)
{
	struct block_run *old = space->runs.items;
	const size_t old_count = space->runs.count;
	struct block_run *runs = allocate_zeroed(old_count + claims->count, sizeof(*runs), error);
	size_t next = 0;

	if (!runs)
		return -1;
	space->runs.items = runs;
	space->runs.count = 0;
	space->runs.capacity = old_count + claims->count;
	if (claims->count > 1)
		qsort(claims->items, claims->count, sizeof(*claims->items), compare_claims);
	for (size_t i = 0; i < old_count; i++) {
		struct ag_budget *budget = &space->ags[old[i].start / space->geometry->ag_blocks];
		const uint64_t end = old[i].start + old[i].length;
		uint64_t start = old[i].start;

		for (; next < claims->count && claims->items[next].start < end; next++) {
			struct block_claim *claim = &claims->items[next];

			claim->granted =
				claim->start >= start && claim->length <= end - claim->start &&
				(!budget->is_strict || (int64_t)claim->length <= budget->room);
			if (!claim->granted)
				continue;
			keep_run(space, start, claim->start);
			start = claim->start + claim->length;
			budget->room -= (int64_t)claim->length;
		}
		keep_run(space, start, end);
	}
	free(old);
	return index_runs(space, error);
}

/* The first run from `from` on that has this many blocks, or SIZE_MAX. */
static size_t find_run(const struct free_space *space, size_t from, uint64_t blocks)
{
	size_t at = space->leaves + from;

	while (space->longest[at] < blocks) {
		for (at++; at % 2 == 0;)
			at /= 2;
		if (at == 1)
			return SIZE_MAX;
	}
	while (at < space->leaves)
		at = 2 * at + (space->longest[2 * at] < blocks);
	return at - space->leaves;
}

static void shorten_run(struct free_space *space, size_t index, uint64_t start)
{
	struct block_run *run = &space->runs.items[index];
	size_t at = space->leaves + index;

	*run = (struct block_run){start, run->start + run->length - start};
	space->longest[at] = (uint32_t)run->length;
	for (at /= 2; at > 0; at /= 2)
		space->longest[at] = max_u32(space->longest[2 * at], space->longest[2 * at + 1]);
}

static uint64_t take_from(struct free_space *space, size_t from, uint64_t blocks,
                          uint32_t alignment, uint64_t lowest)
{
	for (size_t index; (index = find_run(space, from, blocks)) != SIZE_MAX;) {
		const struct block_run run = space->runs.items[index];
		const uint32_t ag = (uint32_t)(run.start / space->geometry->ag_blocks);
		const uint64_t ag_start = image_block(space->geometry, ag, 0);
		const uint64_t start =
			ag_start + round_up(max_u64(run.start, lowest) - ag_start, alignment);

		if (space->ags[ag].room < (int64_t)blocks) {
			from = space->ags[ag + 1].first_run;
		} else if (start + blocks > run.start + run.length) {
			from = index + 1;
		} else {
			shorten_run(space, index, start + blocks);
			space->ags[ag].room -= (int64_t)blocks;
			return start;
		}
	}
	return NO_BLOCK;
}

uint64_t free_space_take(struct free_space *space, uint32_t home, uint64_t blocks,
                         uint32_t alignment, uint64_t lowest)
{
	const uint64_t start =
		take_from(space, space->ags[home].first_run, blocks, alignment, lowest);

	return start == NO_BLOCK && home > 0 ? take_from(space, 0, blocks, alignment, lowest)
	                                     : start;
}

uint32_t free_space_longest(const struct free_space *space)
{
	uint32_t longest = 0;

	for (uint32_t ag = 0; ag < space->geometry->ag_count; ag++) {
		const struct ag_budget *budget = &space->ags[ag];

		for (size_t index = budget->first_run; budget->room > longest; index++) {
			index = find_run(space, index, (uint64_t)longest + 1);
			if (index >= budget[1].first_run)
				break;
			longest = (uint32_t)min_u64(space->runs.items[index].length,
			                            (uint64_t)budget->room);
		}
	}
	return longest;
}

void free_space_free(struct free_space *space)
{
	free(space->ags);
	free(space->runs.items);
	free(space->longest);
}
