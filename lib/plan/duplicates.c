#include "plan/duplicates.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "plan/data_scan.h"

struct candidate {
	uint64_t size;
	XXH128_hash_t hash;
	uint32_t slot;
	uint32_t leader; /* the first slot with this size and hash; 0 if it must not be shared */
};

struct candidates {
	ARRAY_OF(struct candidate);
};

static int compare_content(const struct candidate *a, const struct candidate *b)
{
	const int order = compare_u64(a->size, b->size);

	return order ? order : XXH128_cmp(&a->hash, &b->hash);
}

static int compare_candidates(const void *first, const void *second)
{
	const struct candidate *a = first;
	const struct candidate *b = second;
	const int order = compare_content(a, b);

	return order ? order : compare_u64(a->slot, b->slot);
}

/* Groups the candidates by size and hash, drops those that are alone, and sets each leader. */
static void keep_groups(struct candidates *list)
{
	size_t kept = 0;

	if (list->count > 1)
		qsort(list->items, list->count, sizeof(*list->items), compare_candidates);
	for (size_t first = 0, end = 0; first < list->count; first = end) {
		const struct candidate leader = list->items[first];

		while (end < list->count && compare_content(&leader, &list->items[end]) == 0)
			end++;
		if (end - first == 1 || leader.leader == 0)
			continue;
		for (size_t i = first; i < end; i++) {
			list->items[kept] = list->items[i];
			list->items[kept++].leader = leader.slot;
		}
	}
	list->count = kept;
}

/* Steps through the stored bytes of a file, a buffer at a time. */
struct cursor {
	const struct content *content;
	struct block_run whole;
	const struct block_run *runs;
	size_t runs_left;
	uint64_t offset;
	size_t size; /* of what was read last; 0 at the end */
};

static void open_cursor(struct cursor *cursor, const struct layout *layout, uint32_t slot)
{
	*cursor = (struct cursor){.content = &layout_node(layout, slot)->content};
	cursor->runs_left = layout_file_runs(layout, slot, &cursor->whole, &cursor->runs);
}

static int read_next(struct scan_worker *worker, size_t side, struct cursor *cursor,
                     struct error *error)
{
	const uint32_t block_size = worker->layout->geometry.block_size;

	cursor->offset += cursor->size;
	cursor->size = 0;
	for (; cursor->runs_left > 0; cursor->runs_left--, cursor->runs++) {
		const uint64_t end =
			min_u64((cursor->runs->start + cursor->runs->length) * block_size,
		                cursor->content->size);

		cursor->offset = max_u64(cursor->offset, cursor->runs->start * block_size);
		if (cursor->offset >= end)
			continue;
		cursor->size = (size_t)min_u64(SCAN_BUFFER_SIZE, end - cursor->offset);
		if (monitor_advance(worker->monitor, 0, error) < 0)
			return -1;
		return content_read(&worker->readers[side], cursor->content, cursor->offset,
		                    worker->buffers[side], cursor->size, error);
	}
	return 0;
}

static int hash_file(struct scan_worker *worker, void *context, size_t index, struct error *error)
{
	struct candidate *candidate = (struct candidate *)context + index;
	struct cursor cursor;
	bool is_swap;

	open_cursor(&cursor, worker->layout, candidate->slot);
	if (scan_is_swap(worker, cursor.content, &is_swap, error) < 0)
		return -1;
	if (is_swap || layout_unwritten(worker->layout, candidate->slot)) {
		candidate->leader = 0;
		return 0;
	}
	do {
		if (read_next(worker, 0, &cursor, error) < 0)
			return -1;

		const XXH128_hash_t piece =
			XXH3_128bits_withSeed(worker->buffers[0], cursor.size, cursor.offset);

		candidate->hash.low64 += piece.low64;
		candidate->hash.high64 += piece.high64;
	} while (cursor.size > 0);
	return 0;
}

/* Equal files have equal holes, so both cursors read the same ranges. */
static int compare_with_leader(struct scan_worker *worker, void *context, size_t index,
                               struct error *error)
{
	const struct candidate *candidate = (const struct candidate *)context + index;
	struct cursor a;
	struct cursor b;

	if (candidate->slot == candidate->leader)
		return 0;
	open_cursor(&a, worker->layout, candidate->leader);
	open_cursor(&b, worker->layout, candidate->slot);
	do {
		if (read_next(worker, 0, &a, error) < 0 || read_next(worker, 1, &b, error) < 0)
			return -1;
		if (a.offset != b.offset || a.size != b.size ||
		    memcmp(worker->buffers[0], worker->buffers[1], a.size) != 0)
			return 0;
	} while (a.size > 0);
	worker->layout->inodes[candidate->slot].file.original = candidate->leader;
	return 0;
}

/* The hash starts from the group, which keeps the groups apart. */
static int list_candidates(const struct layout *layout, group_function *group_of,
                           const void *context, struct candidates *list, struct error *error)
{
	for (uint32_t slot = FIRST_CHILD_SLOT; slot < layout->slot_count; slot++) {
		const uint64_t group = group_of ? group_of(context, slot) : 1;
		const struct node *node = group ? layout_node(layout, slot) : NULL;

		if (node && S_ISREG(node->mode) && !content_is_reserved(&node->content) &&
		    layout_file_blocks(layout, slot) > 0 &&
		    array_append(list, error,
		                 (struct candidate){node->content.size, {group, 0}, slot, slot}) <
		            0)
			return -1;
	}
	return 0;
}

static int link_copies(struct layout *layout, const struct plan_request *request,
                       struct candidates *list, struct error *error)
{
	keep_groups(list);
	if (scan_files(layout, request, list->count, hash_file, list->items, error) < 0)
		return -1;
	keep_groups(list);
	if (scan_files(layout, request, list->count, compare_with_leader, list->items, error) < 0)
		return -1;
	for (size_t i = 0; i < list->count; i++)
		if (layout->inodes[list->items[i].slot].file.original)
			layout->inodes[list->items[i].leader].file.copies++;
	return 0;
}

int find_duplicates(struct layout *layout, const struct plan_request *request,
                    group_function *group_of, const void *context, struct error *error)
{
	struct candidates list = {0};
	const bool failed = list_candidates(layout, group_of, context, &list, error) < 0 ||
	                    link_copies(layout, request, &list, error) < 0;

	free(list.items);
	return failed ? -1 : 0;
}
