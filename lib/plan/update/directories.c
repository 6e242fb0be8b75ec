/*
 * Arranges the directories that take more than one block.
 *
 * Packed in order of name, one new entry would shift all later ones, and change their positions in
 * every hash leaf. So an entry that the base has keeps its position, and a new one takes the first
 * gap that holds it, or else starts a new block. XFS allows no empty data block, so the last block
 * moves into the place of one. A directory that has become less than half full is packed anew.
 *
 * The hash leaves keep their ranges (pages.h), and their blocks within the fork.
 */
#include <stdlib.h>
#include <string.h>

#include "format/directory_packing.h"
#include "plan/update/pages.h"
#include "plan/update/update.h"

enum {
	UNIT = DIRECTORY_ALIGNMENT,
	FIRST_POSITION = sizeof(struct disk_directory_data) / UNIT,
	LONGEST_ENTRY = 272 / UNIT,
};

/* Positions and lengths are in UNITs. */
struct gap {
	uint32_t start;
	uint32_t end;
};

struct arranger {
	struct layout *layout;
	const struct survey *base;
	struct error *error;
	uint32_t block; /* the length of a directory block */

	/* For the directory at hand: */
	const struct directory *directory;
	struct entry_place *places; /* position 0 means that it has none yet */
	uint32_t blocks;
	struct {
		ARRAY_OF(struct gap);
	} gaps;
	struct pages old_leaves, leaves;
};

static uint32_t length_of(const struct arranger *arranger, uint32_t index)
{
	return data_entry_size(arranger->directory->entries[index].name_length) / UNIT;
}

static uint32_t after_dots(void)
{
	return FIRST_POSITION + (data_entry_size(1) + data_entry_size(2)) / UNIT;
}

static int by_position(const void *first, const void *second)
{
	const struct entry_place *a = first;
	const struct entry_place *b = second;

	return a->position != b->position ? compare_u64(a->position, b->position)
	                                  : compare_u64(a->index, b->index);
}

static void sort_places(struct arranger *arranger)
{
	qsort(arranger->places, arranger->directory->count, sizeof(*arranger->places), by_position);
}

/* As in pack_next(), no entry reaches the end of its block. */
static void keep_positions(struct arranger *arranger, struct survey_range names)
{
	const struct surveyed_name *old = arranger->base->names.items + names.first;
	const struct surveyed_name *end = old + names.count;

	for (uint32_t i = 0; i < arranger->directory->count; i++) {
		int order = 1;

		while (old < end &&
		       (order = strcmp(old->name, arranger->directory->entries[i].name)) < 0)
			old++;

		const bool stays =
			order == 0 && old->position >= after_dots() &&
			old->position % arranger->block + length_of(arranger, i) < arranger->block;

		arranger->places[i] = (struct entry_place){stays ? old->position : 0, i};
	}
	sort_places(arranger);
}

/* Moves the entries of the last blocks into blocks that have none, and counts the blocks. */
static void fill_empty_blocks(struct arranger *arranger)
{
	struct entry_place *places = arranger->places;
	const uint32_t size = arranger->block;
	uint32_t next = 0;
	uint32_t end = arranger->directory->count;

	for (arranger->blocks = 0; next < end; arranger->blocks++) {
		const uint32_t last = places[end - 1].position / size;

		if (arranger->blocks == 0 || places[next].position / size == arranger->blocks) {
			while (next < end && places[next].position / size == arranger->blocks)
				next++;
			continue;
		}
		for (; end > next && places[end - 1].position / size == last; end--)
			places[end - 1].position -= (last - arranger->blocks) * size;
	}
	sort_places(arranger);
}

static int add_gap(struct arranger *arranger, uint32_t start, uint32_t end)
{
	return start < end
	               ? array_append(&arranger->gaps, arranger->error, (struct gap){start, end})
	               : 0;
}

static int list_gaps(struct arranger *arranger)
{
	const struct entry_place *place = arranger->places;
	const struct entry_place *end = place + arranger->directory->count;

	arranger->gaps.count = 0;
	for (uint32_t block = 0; block < arranger->blocks; block++) {
		const uint32_t limit = (block + 1) * arranger->block - 1;
		uint32_t used =
			block == 0 ? after_dots() : block * arranger->block + FIRST_POSITION;

		for (; place < end && place->position < limit; place++) {
			if (place->position == 0)
				continue;
			if (add_gap(arranger, used, place->position) < 0)
				return -1;
			used = place->position + length_of(arranger, place->index);
		}
		if (add_gap(arranger, used, limit) < 0)
			return -1;
	}
	return 0;
}

/* Gaps only shrink, so each length of entry can resume its search where it stopped. */
static int place_new_entries(struct arranger *arranger)
{
	size_t resume[LONGEST_ENTRY + 1] = {0};

	for (uint32_t i = 0; i < arranger->directory->count && !arranger->places[i].position; i++) {
		const uint32_t length = length_of(arranger, arranger->places[i].index);
		size_t *at = &resume[length];

		while (*at < arranger->gaps.count &&
		       arranger->gaps.items[*at].end - arranger->gaps.items[*at].start < length)
			++*at;
		if (*at == arranger->gaps.count) {
			const uint32_t start = arranger->blocks++ * arranger->block;

			if (add_gap(arranger, start + FIRST_POSITION, start + arranger->block - 1) <
			    0)
				return -1;
		}
		arranger->places[i].position = arranger->gaps.items[*at].start;
		arranger->gaps.items[*at].start += length;
	}
	sort_places(arranger);
	return 0;
}

static int by_first_hash(const void *first, const void *second)
{
	const struct page *a = first;
	const struct page *b = second;

	return a->first != b->first ? compare_u64(a->first, b->first)
	                            : compare_u64(a->place, b->place);
}

static int divide_hashes(struct arranger *arranger, const struct listing *listing,
                         struct survey_range old)
{
	const struct geometry *geometry = &arranger->layout->geometry;
	struct pages *old_leaves = &arranger->old_leaves;
	const size_t count = listing->count + DOT_ENTRIES;

	old_leaves->count = arranger->leaves.count = 0;
	if (array_reserve(old_leaves, old.count, arranger->error) < 0)
		return -1;

	uint64_t *hashes = allocate_zeroed(count, sizeof(*hashes), arranger->error);

	if (!hashes)
		return -1;
	for (struct packer packer = packer_of(listing, geometry->directory_block_size);
	     pack_next(&packer);) {
		const struct directory_item item = packed_item(&packer);

		hashes[packer.done - 1] = packed_hash(&packer, &item);
	}
	qsort(hashes, count, sizeof(*hashes), compare_leading_u64);
	for (size_t i = 0; i < old.count; i++) {
		const struct surveyed_leaf *leaf = &arranger->base->leaves.items[old.first + i];

		old_leaves->items[old_leaves->count++] =
			(struct page){first_not_below(&leaf->first_hash, hashes, count,
		                                      sizeof(*hashes), compare_leading_u64),
		                      leaf->index};
	}
	free(hashes);
	qsort(old_leaves->items, old_leaves->count, sizeof(struct page), by_first_hash);
	return divide_into_pages(old_leaves, count, hashes_per_leaf(geometry), &arranger->leaves,
	                         arranger->error);
}

/* The leaves follow the nodes in the fork without a gap. Those that lie elsewhere must move. */
static int order_leaves(struct arranger *arranger, const struct listing *listing,
                        struct arrangement *arrangement)
{
	struct arena *arena = &arranger->layout->arena;
	const struct page *leaves = arranger->leaves.items;
	const uint32_t count = arrangement->leaf_count = (uint32_t)arranger->leaves.count;
	const uint32_t nodes =
		directory_dabtree(&arranger->layout->geometry, listing).shape.blocks - count;
	uint64_t *first_hashes = arena_allocate(arena, count * sizeof(*first_hashes));
	uint32_t *order = arena_allocate(arena, count * sizeof(*order));
	bool *taken = arena_allocate(arena, count * sizeof(*taken));

	if (!first_hashes || !order || !taken)
		return fail_memory(arranger->error);
	for (uint32_t i = 0; i < count; i++)
		if (leaves[i].place - nodes < count)
			taken[leaves[i].place - nodes] = true;
	for (uint32_t i = 0, vacant = 0; i < count; i++) {
		while (vacant < count && taken[vacant])
			vacant++;
		first_hashes[i] = leaves[i].first;
		order[i] = leaves[i].place - nodes < count ? (uint32_t)(leaves[i].place - nodes)
		                                           : vacant++;
	}
	arrangement->first_hashes = first_hashes;
	arrangement->leaf_order = order;
	return 0;
}

static int arrange(struct arranger *arranger, uint32_t slot, const struct surveyed_inode *old)
{
	struct layout *layout = arranger->layout;
	struct directory_shape *shape = &layout->inodes[slot].directory;
	struct arrangement *arrangement = arena_allocate(&layout->arena, sizeof(*arrangement));

	arranger->directory = &layout_node(layout, slot)->directory;
	arranger->places = arena_allocate(&layout->arena,
	                                  arranger->directory->count * sizeof(struct entry_place));
	if (!arrangement || !arranger->places)
		return fail_memory(arranger->error);
	keep_positions(arranger, old->names);
	fill_empty_blocks(arranger);
	if (list_gaps(arranger) < 0 || place_new_entries(arranger) < 0)
		return -1;
	if (arranger->blocks > 2 * shape->blocks[SEGMENT_DATA])
		return 0;
	arrangement->places = arranger->places;
	layout->arrangements[slot] = arrangement;

	const struct listing listing = layout_listing(layout, slot);

	if (measure_directory(&layout->geometry, &listing).form == DIRECTORY_NODE &&
	    (divide_hashes(arranger, &listing, old->leaves) < 0 ||
	     order_leaves(arranger, &listing, arrangement) < 0))
		return -1;
	*shape = measure_directory(&layout->geometry, &listing);
	return 0;
}

int update_arrange_directories(struct update *update, struct error *error)
{
	struct layout *layout = update->layout;
	struct arranger arranger = {.layout = layout,
	                            .base = update->base,
	                            .error = error,
	                            .block = layout->geometry.directory_block_size / UNIT};
	int result = 0;

	layout->arrangements = (const struct arrangement **)allocate_zeroed(layout->slot_count,
	                                                                    sizeof(void *), error);
	if (!layout->arrangements)
		return -1;
	for (uint32_t slot = 0; slot < layout->slot_count && result == 0; slot++) {
		const struct surveyed_inode *old = update->old_data[slot];

		if (old && old->names.count > 0 &&
		    layout->inodes[slot].directory.form != DIRECTORY_BLOCK)
			result = arrange(&arranger, slot, old);
	}
	free(arranger.gaps.items);
	free(arranger.old_leaves.items);
	free(arranger.leaves.items);
	return result;
}
