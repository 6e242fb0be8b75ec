/*
 * Numbers the inodes. A paired node keeps its number. The others take the free inodes of the base's
 * chunks, those of deleted files included, starting in their directory's AG. Only then are chunks
 * added. A chunk in which no inode is left is freed.
 */
#include <stdlib.h>

#include "plan/update/attempt.h"
#include "plan/update/pages.h"

struct numbered {
	uint64_t number;
	uint32_t slot;
};

/* The free inodes of the base's chunks. */
struct vacancies {
	ARRAY_OF(uint64_t);
	struct survey_range *ags; /* what is left of each AG's */
	size_t left;
};

static uint32_t ag_of(const struct layout *layout, uint64_t number)
{
	return (uint32_t)(number >> inode_ag_shift(&layout->geometry));
}

static uint32_t home_of(const struct layout *layout, uint32_t slot)
{
	if (internal_node(layout, slot))
		return 0;
	return ag_of(layout, layout->inodes[slot_of(layout_node(layout, slot)->parent)].number);
}

/* Slots that have no number yet come first. */
static int rank_inodes(struct layout *layout, struct error *error)
{
	struct numbered *all = allocate_zeroed(layout->slot_count, sizeof(*all), error);
	bool in_order = true;

	if (!layout->by_number)
		layout->by_number = allocate_zeroed(layout->slot_count, sizeof(uint32_t), error);
	if (!all || !layout->by_number) {
		free(all);
		return -1;
	}
	for (uint32_t slot = 0; slot < layout->slot_count; slot++) {
		all[slot] = (struct numbered){layout->inodes[slot].number, slot};
		in_order &= slot == 0 || all[slot - 1].number < all[slot].number;
	}
	if (!in_order)
		qsort(all, layout->slot_count, sizeof(*all), compare_leading_u64);
	for (uint32_t rank = 0; rank < layout->slot_count; rank++)
		layout->by_number[rank] = all[rank].slot;
	free(all);
	return 0;
}

/* A bit for each inode in use among the 64 from `first` on. */
static uint64_t used_from(const struct layout *layout, uint64_t first)
{
	uint64_t used = 0;

	for (uint32_t rank = rank_of_number(layout, first); rank < layout->slot_count; rank++) {
		const uint64_t bit = layout->inodes[layout->by_number[rank]].number - first;

		if (bit >= INODES_PER_CHUNK)
			break;
		used |= UINT64_C(1) << bit;
	}
	return used;
}

/* The chunks of one block can only be freed together. */
static bool is_needed(const struct layout *layout, uint64_t first)
{
	const uint32_t per_block = inodes_per_block(&layout->geometry);
	const uint64_t start = round_down(first, per_block);

	return used_from(layout, start) ||
	       (per_block > INODES_PER_CHUNK && used_from(layout, start + INODES_PER_CHUNK));
}

static void add_blocks_of(const struct inode_chunk *chunk, uint32_t per_block,
                          struct block_run *runs, uint32_t *count)
{
	for (uint32_t i = 0; i < INODES_PER_CHUNK && chunk->first % per_block == 0;
	     i += per_block) {
		const uint32_t block = (chunk->first + i) / per_block;

		if (!(chunk->present >> i & 1))
			continue;
		if (*count > 0 && runs[*count - 1].start + runs[*count - 1].length == block)
			runs[*count - 1].length++;
		else
			runs[(*count)++] = (struct block_run){block, 1};
	}
}

static int give_chunks_to_ag(struct attempt *attempt, const struct surveyed_chunk *all,
                             size_t count)
{
	struct layout *layout = attempt->layout;
	struct ag_plan *plan = &layout->ags[ag_of(layout, all->first)];
	const uint64_t within_ag = (UINT64_C(1) << inode_ag_shift(&layout->geometry)) - 1;
	struct inode_chunk *chunks =
		arena_allocate(&attempt->update->arena, count * sizeof(*chunks));
	size_t most_runs = 0;

	for (size_t i = 0; i < count; i++)
		most_runs += (size_t)__builtin_popcountll(all[i].present & ~(all[i].present << 1));

	struct block_run *runs = arena_allocate(&attempt->update->arena, most_runs * sizeof(*runs));

	if (!chunks || !runs)
		return fail_memory(attempt->error);
	*plan = (struct ag_plan){
		.chunks = chunks, .chunk_count = (uint32_t)count, .inode_runs = runs};
	for (size_t i = 0; i < count; i++) {
		chunks[i] = (struct inode_chunk){(uint32_t)(all[i].first & within_ag),
		                                 all[i].present, used_from(layout, all[i].first)};
		add_blocks_of(&chunks[i], inodes_per_block(&layout->geometry), runs,
		              &plan->inode_run_count);
		layout->inode_count += (uint64_t)__builtin_popcountll(all[i].present);
	}
	return 0;
}

static int give_chunks_to_ags(struct attempt *attempt)
{
	struct layout *layout = attempt->layout;
	const struct surveyed_chunk *chunks = attempt->chunks.items;

	layout->inode_count = 0;
	for (size_t first = 0, end = 0; first < attempt->chunks.count; first = end) {
		while (end < attempt->chunks.count &&
		       ag_of(layout, chunks[end].first) == ag_of(layout, chunks[first].first))
			end++;
		if (give_chunks_to_ag(attempt, chunks + first, end - first) < 0)
			return -1;
	}
	return 0;
}

static int list_vacancies(struct attempt *attempt, struct vacancies *list)
{
	const struct survey *base = attempt->update->base;

	for (size_t i = 0; i < base->chunks.count; i++) {
		const struct surveyed_chunk *chunk = &base->chunks.items[i];
		struct survey_range *ag = &list->ags[ag_of(attempt->layout, chunk->first)];

		for (uint64_t unused = chunk->present & ~used_from(attempt->layout, chunk->first);
		     unused; unused &= unused - 1) {
			if (ag->count++ == 0)
				ag->first = list->count;
			if (array_append(list, attempt->error,
			                 chunk->first + (uint64_t)__builtin_ctzll(unused)) < 0)
				return -1;
		}
	}
	list->left = list->count;
	return 0;
}

static void take_vacancies(struct attempt *attempt, struct vacancies *list)
{
	struct layout *layout = attempt->layout;

	for (uint32_t slot = 0; slot < layout->slot_count && list->left > 0; slot++) {
		if (layout->inodes[slot].number)
			continue;

		uint32_t ag = home_of(layout, slot);

		while (list->ags[ag].count == 0)
			ag = (ag + 1) % layout->geometry.ag_count;
		layout->inodes[slot].number = list->items[list->ags[ag].first++];
		list->ags[ag].count--;
		list->left--;
		attempt->unnumbered--;
	}
}

static int fill_vacancies(struct attempt *attempt)
{
	struct vacancies list = {.ags = allocate_zeroed(attempt->layout->geometry.ag_count,
	                                                sizeof(*list.ags), attempt->error)};
	const bool failed = !list.ags || list_vacancies(attempt, &list) < 0;

	if (!failed)
		take_vacancies(attempt, &list);
	free(list.items);
	free(list.ags);
	return failed ? -1 : rank_inodes(attempt->layout, attempt->error);
}

int number_in_old_chunks(struct attempt *attempt)
{
	const struct update *update = attempt->update;
	struct layout *layout = attempt->layout;

	attempt->unnumbered = 0;
	for (uint32_t slot = 0; slot < layout->slot_count; slot++) {
		layout->inodes[slot].number = update->old[slot] ? update->old[slot]->number : 0;
		attempt->unnumbered += !update->old[slot];
	}
	if (rank_inodes(layout, attempt->error) < 0 ||
	    (attempt->unnumbered > 0 && fill_vacancies(attempt) < 0))
		return -1;
	attempt->chunks.count = 0;
	for (size_t i = 0; i < update->base->chunks.count; i++)
		if (is_needed(layout, update->base->chunks.items[i].first) &&
		    array_append(&attempt->chunks, attempt->error, update->base->chunks.items[i]) <
		            0)
			return -1;
	return give_chunks_to_ags(attempt);
}

int number_in_new_chunks(struct attempt *attempt)
{
	struct layout *layout = attempt->layout;
	const struct geometry *geometry = &layout->geometry;
	const uint32_t blocks = inode_chunk_blocks(geometry);
	uint64_t next = 0;
	uint64_t end = 0;

	for (uint32_t slot = 0; attempt->unnumbered > 0; slot++) {
		if (layout->inodes[slot].number)
			continue;
		if (next == end) {
			const uint64_t start = free_space_take(
				&attempt->space, home_of(layout, slot), blocks,
				max_u32(geometry->inode_alignment, 1), geometry->root_chunk);

			if (start == NO_BLOCK) {
				attempt->missing =
					divide_up(attempt->unnumbered, inodes_per_block(geometry));
				return 0;
			}
			next = first_inode_in(geometry, start);
			for (end = next; end < next + (uint64_t)blocks * inodes_per_block(geometry);
			     end += INODES_PER_CHUNK)
				if (array_append(&attempt->chunks, attempt->error,
				                 (struct surveyed_chunk){end, UINT64_MAX}) < 0)
					return -1;
		}
		layout->inodes[slot].number = next++;
		attempt->unnumbered--;
	}
	qsort(attempt->chunks.items, attempt->chunks.count, sizeof(*attempt->chunks.items),
	      compare_leading_u64);
	return rank_inodes(layout, attempt->error) < 0 ? -1 : give_chunks_to_ags(attempt);
}
