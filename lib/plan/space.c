#include "plan/space.h"

#include <assert.h>
#include <stdlib.h>

#include "base/array.h"
#include "plan/reserves.h"

struct ag_space {
	uint32_t cursor;
	uint32_t limit;
	uint32_t rmap_blocks;  /* kept back for the rmapbt */
	uint64_t rmap_records; /* worst case: one for each block, and one for each copy */
};

static void update_room(struct space *space, uint32_t ag)
{
	size_t at = space->leaves + ag;
	const uint32_t room = space->ags[ag].limit - space->ags[ag].cursor;

	space->total_room = space->total_room - space->rooms[at] + room;
	space->rooms[at] = room;
	for (at /= 2; at > 0; at /= 2)
		space->rooms[at] = max_u32(space->rooms[2 * at], space->rooms[2 * at + 1]);
}

/* The roots of the bnobt, cntbt and inobt, the AGFL, and the per-AG reserves. */
static uint32_t blocks_to_keep(const struct geometry *geometry, uint32_t ag)
{
	uint32_t blocks = 3 + 2 * 2;

	if (geometry->features.rmapbt)
		blocks += 2 * (btree_shape(BTREE_RMAP, geometry->block_size,
		                           ag_usable_blocks(geometry, ag))
		                       .height +
		               1);
	for (enum btree_kind kind = 0; kind < AG_BTREE_COUNT; kind++)
		blocks += btree_reserve(geometry, ag, kind);
	return blocks;
}

static int open_ag(struct space *space, uint32_t ag, struct error *error)
{
	const struct geometry *geometry = space->geometry;
	const uint32_t length = ag_length(geometry, ag);
	const uint32_t fixed = ag_header_blocks(geometry) + length - ag_usable_blocks(geometry, ag);
	const uint32_t kept = blocks_to_keep(geometry, ag);
	uint32_t cursor = ag_header_blocks(geometry);

	if (fixed > cursor)
		cursor = geometry->log.start + geometry->log.blocks;
	if (ag == 0)
		cursor = geometry->root_chunk;
	if (cursor > length || fixed + kept > length)
		return fail_as(error, ERROR_TOO_SMALL,
		               "AG %u has no room for the kernel's reserves beside the log", ag);

	/* Free blocks before the cursor, left by alignment, count towards what must be kept. */
	space->ags[ag] = (struct ag_space){
		.cursor = cursor,
		.limit = length - (kept - min_u32(kept, cursor - fixed)),
		.rmap_blocks = btree_reserve(geometry, ag, BTREE_RMAP),
		.rmap_records = ag_usable_blocks(geometry, ag),
	};
	update_room(space, ag);
	return 0;
}

int space_init(struct space *space, const struct geometry *geometry, struct error *error)
{
	*space = (struct space){.geometry = geometry,
	                        .leaves = (size_t)1 << log2_up(geometry->ag_count)};
	space->ags = allocate_zeroed(geometry->ag_count, sizeof(*space->ags), error);
	space->rooms = allocate_zeroed(space->leaves, 2 * sizeof(*space->rooms), error);
	if (!space->ags || !space->rooms)
		return -1;
	for (uint32_t ag = 0; ag < geometry->ag_count; ag++)
		if (open_ag(space, ag, error) < 0)
			return -1;
	return 0;
}

void space_free(struct space *space)
{
	free(space->ags);
	free(space->rooms);
}

uint32_t space_room(const struct space *space, uint32_t ag, uint32_t alignment)
{
	const uint64_t start = round_up(space->ags[ag].cursor, alignment);

	return start < space->ags[ag].limit ? space->ags[ag].limit - (uint32_t)start : 0;
}

uint32_t space_find(const struct space *space, uint32_t home, uint64_t blocks)
{
	size_t at = space->leaves + home;

	if (space->rooms[1] < blocks)
		return NO_AG;

	/* Move right and up until a subtree has room. Past the last AG, that reaches the root. */
	while (space->rooms[at] < blocks) {
		for (at++; at % 2 == 0;)
			at /= 2;
	}
	while (at < space->leaves)
		at = 2 * at + (space->rooms[2 * at] < blocks);
	return (uint32_t)(at - space->leaves);
}

uint32_t space_roomiest(const struct space *space)
{
	return space_find(space, 0, space->rooms[1]);
}

uint32_t space_take(struct space *space, uint32_t ag, uint32_t blocks, uint32_t alignment)
{
	const uint32_t start = (uint32_t)round_up(space->ags[ag].cursor, alignment);

	assert(blocks <= space_room(space, ag, alignment));
	space->ags[ag].cursor = start + blocks;
	update_room(space, ag);
	return start;
}

void space_keep(struct space *space, uint32_t ag, uint32_t blocks)
{
	assert(blocks <= space_room(space, ag, 1));
	space->ags[ag].limit -= blocks;
	update_room(space, ag);
}

uint32_t space_sharing_cost(const struct space *space, uint32_t copies)
{
	if (copies == 0 || !space->geometry->features.rmapbt)
		return 0;
	return btree_shape(BTREE_RMAP, space->geometry->block_size, copies).blocks +
	       MAX_TREE_HEIGHT;
}

/* The rmapbt's reserve assumes half-full blocks and ours are full, so most sharing is free. */
void space_share(struct space *space, uint32_t ag, uint32_t copies)
{
	struct ag_space *state = &space->ags[ag];

	if (copies == 0 || !space->geometry->features.rmapbt)
		return;
	state->rmap_records += copies;

	const uint32_t blocks =
		btree_shape(BTREE_RMAP, space->geometry->block_size, state->rmap_records).blocks;

	if (blocks > state->rmap_blocks) {
		space_keep(space, ag, blocks - state->rmap_blocks);
		state->rmap_blocks = blocks;
	}
}
