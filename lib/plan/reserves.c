#include "plan/reserves.h"

enum {
	MAX_POOL_BLOCKS = 8192,
	SET_ASIDE_PER_AG = 8,
};

uint32_t ag_usable_blocks(const struct geometry *geometry, uint32_t ag)
{
	const bool has_log = !geometry->log.external && geometry->log.ag == ag;

	return ag_length(geometry, ag) - (has_log ? geometry->log.blocks : 0);
}

uint32_t btree_reserve(const struct geometry *geometry, uint32_t ag, enum btree_kind kind)
{
	const uint32_t blocks = ag_usable_blocks(geometry, ag);
	const uint64_t chunks = (uint64_t)blocks * inodes_per_block(geometry) / INODES_PER_CHUNK;

	if (!btree_exists(&geometry->features, kind))
		return 0;
	switch (kind) {
	case BTREE_REFCOUNT:
		return btree_worst_size(kind, geometry->block_size, blocks);
	case BTREE_RMAP:
		return max_u32(blocks / 100, btree_worst_size(kind, geometry->block_size, blocks));
	case BTREE_FREE_INODES:
		return btree_worst_size(kind, geometry->block_size, chunks);
	default:
		return 0;
	}
}

uint64_t global_reserve(const struct geometry *geometry)
{
	return min_u64(geometry->data_blocks / 20, MAX_POOL_BLOCKS) +
	       (uint64_t)geometry->ag_count * SET_ASIDE_PER_AG;
}

/* Two blocks for each level satisfy both old and new kernels. */
uint32_t free_list_minimum(const struct ag_values *ag)
{
	uint32_t blocks = 0;

	for (enum btree_kind kind = BTREE_FREE_BY_START; kind < AG_BTREE_COUNT; kind++)
		blocks += 2 * ag->trees[kind].shape.height;
	return blocks;
}

static uint64_t unused_reserves(const struct geometry *geometry, const struct ag_values *ag)
{
	uint64_t unused = 0;

	for (enum btree_kind kind = 0; kind < AG_BTREE_COUNT; kind++) {
		const uint32_t reserve = btree_reserve(geometry, ag->number, kind);

		unused += reserve - min_u32(reserve, ag->trees[kind].shape.blocks);
	}
	return unused;
}

bool ag_is_viable(const struct geometry *geometry, const struct ag_values *ag)
{
	return ag->free_blocks + ag->free_list_count >= unused_reserves(geometry, ag) &&
	       ag->free_list_count <= free_list_capacity(geometry);
}

void count_free_blocks(struct layout *layout)
{
	const struct geometry *geometry = &layout->geometry;
	uint64_t hidden = global_reserve(geometry); /* counted as free, but held back by Linux */

	layout->free_blocks = 0;
	for (uint32_t number = 0; number < geometry->ag_count; number++) {
		const struct ag_values *ag = &layout->ags[number].values;

		layout->free_blocks +=
			(uint64_t)ag->free_blocks + ag->free_list_count + space_btree_blocks(ag);
		hidden += unused_reserves(geometry, ag) + space_btree_blocks(ag) +
		          geometry->features.rmapbt;
	}
	layout->writable_blocks = layout->free_blocks - min_u64(layout->free_blocks, hidden);
}
