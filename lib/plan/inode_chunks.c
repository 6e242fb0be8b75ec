#include "plan/inode_chunks.h"

/* An AG gets at least this many inodes, if it has room, before the next gets any. */
enum {
	MIN_SHARE = 1024
};

static uint64_t blocks_for(const struct geometry *geometry, uint64_t inodes)
{
	return round_up(divide_up(inodes, inodes_per_block(geometry)),
	                inode_chunk_blocks(geometry));
}

uint64_t blocks_of_all_inodes(const struct layout *layout)
{
	return blocks_for(&layout->geometry, layout->slot_count);
}

static uint32_t run_alignment(const struct geometry *geometry, uint32_t ag)
{
	const uint32_t required = max_u32(geometry->inode_alignment, 1);

	if (ag == 0)
		return 1; /* it starts at the root chunk */
	return geometry->stripe_unit && geometry->stripe_unit % required == 0
	               ? geometry->stripe_unit
	               : required;
}

/* The blocks of the inobt for this many blocks of inodes, not counting its root. */
static uint32_t index_blocks(const struct geometry *geometry, uint32_t inode_blocks)
{
	const uint64_t chunks =
		(uint64_t)inode_blocks * inodes_per_block(geometry) / INODES_PER_CHUNK;

	return btree_shape(BTREE_INODES, geometry->block_size, chunks).blocks - 1;
}

static uint32_t capacity(const struct space *space, uint32_t ag)
{
	const struct geometry *geometry = space->geometry;
	const uint32_t room = space_room(space, ag, run_alignment(geometry, ag));

	return (uint32_t)round_down(room - index_blocks(geometry, room),
	                            inode_chunk_blocks(geometry));
}

/* Hands out `left` inode blocks until each AG has `share` or is full. Returns what is left over. */
static uint64_t deal(struct layout *layout, const struct space *space, uint64_t left,
                     uint64_t share)
{
	for (uint32_t ag = 0; ag < layout->geometry.ag_count && left > 0; ag++) {
		struct ag_plan *plan = &layout->ags[ag];
		const uint64_t more =
			min_u64(left, min_u64(share, capacity(space, ag)) - plan->inode_blocks);

		plan->inode_blocks += (uint32_t)more;
		left -= more;
	}
	return left;
}

bool place_inodes(struct layout *layout, struct space *space)
{
	const struct geometry *geometry = &layout->geometry;
	const uint64_t share = blocks_for(
		geometry, max_u64(MIN_SHARE, divide_up(layout->slot_count, geometry->ag_count)));
	const uint64_t left = deal(layout, space, blocks_of_all_inodes(layout), share);
	uint32_t slot = 0;

	if (deal(layout, space, left, UINT64_MAX) > 0 || layout->ags[0].inode_blocks == 0)
		return false;
	for (uint32_t ag = 0; ag < geometry->ag_count; ag++) {
		struct ag_plan *plan = &layout->ags[ag];

		plan->first_slot = slot;
		if (plan->inode_blocks == 0)
			continue;
		plan->inode_start =
			space_take(space, ag, plan->inode_blocks, run_alignment(geometry, ag));
		space_keep(space, ag, index_blocks(geometry, plan->inode_blocks));

		uint64_t number =
			first_inode_in(geometry, image_block(geometry, ag, plan->inode_start));
		const uint64_t end =
			number + (uint64_t)plan->inode_blocks * inodes_per_block(geometry);

		while (number < end && slot < layout->slot_count)
			layout->inodes[slot++].number = number++;
	}
	layout->inode_count = blocks_of_all_inodes(layout) * inodes_per_block(geometry);
	return true;
}

static int list_chunks_of(struct layout *layout, struct ag_plan *plan, struct error *error)
{
	const uint32_t per_block = inodes_per_block(&layout->geometry);
	const uint32_t count = plan->inode_blocks * per_block / INODES_PER_CHUNK;
	struct inode_chunk *chunks = arena_allocate(&layout->arena, count * sizeof(*chunks));
	struct block_run *run = arena_allocate(&layout->arena, sizeof(*run));
	uint32_t unplaced = layout->slot_count - plan->first_slot;

	if (!chunks || !run)
		return fail_memory(error);
	for (uint32_t i = 0; i < count; i++) {
		const uint32_t used = min_u32(unplaced, INODES_PER_CHUNK);

		unplaced -= used;
		chunks[i] = (struct inode_chunk){
			.first = plan->inode_start * per_block + i * INODES_PER_CHUNK,
			.present = UINT64_MAX,
			.used = used == INODES_PER_CHUNK ? UINT64_MAX : (UINT64_C(1) << used) - 1};
	}
	*run = (struct block_run){plan->inode_start, plan->inode_blocks};
	plan->chunks = chunks;
	plan->chunk_count = count;
	plan->inode_runs = run;
	plan->inode_run_count = 1;
	return 0;
}

int list_inode_chunks(struct layout *layout, struct error *error)
{
	for (uint32_t ag = 0; ag < layout->geometry.ag_count; ag++)
		if (layout->ags[ag].inode_blocks > 0 &&
		    list_chunks_of(layout, &layout->ags[ag], error) < 0)
			return -1;
	return 0;
}
