/*
 * Only files whose size occurs on both sides are read. A hash is proof enough, since a wrong pair
 * would only give a file other blocks.
 */
#include "plan/update/renames.h"

#include <stdlib.h>
#include <xxhash.h>

#include "base/bytes.h"
#include "plan/data_scan.h"

/* A file of the base, or else of the tree. */
struct stray {
	uint64_t size;
	uint64_t hash;
	const struct surveyed_inode *old;
	uint32_t slot;
};

struct strays {
	ARRAY_OF(struct stray);
	const struct update *update;
};

static bool look_alike(const struct stray *a, const struct stray *b)
{
	return a->size == b->size && a->hash == b->hash;
}

/* Within a group, the tree's files come first. */
static int compare_strays(const void *first, const void *second)
{
	const struct stray *a = first;
	const struct stray *b = second;

	if (!look_alike(a, b))
		return a->size != b->size ? compare_u64(a->size, b->size)
		                          : compare_u64(a->hash, b->hash);
	if (a->old && b->old)
		return compare_u64(a->old->number, b->old->number);
	return a->old || b->old ? (a->old ? 1 : -1) : compare_u64(a->slot, b->slot);
}

/* Groups the files by size and hash, and drops the groups that lie on one side. */
static void keep_mixed_groups(struct strays *list)
{
	size_t kept = 0;

	if (list->count > 1)
		qsort(list->items, list->count, sizeof(*list->items), compare_strays);
	for (size_t first = 0, end = 0; first < list->count; first = end) {
		while (end < list->count && look_alike(&list->items[first], &list->items[end]))
			end++;
		if (list->items[first].old || !list->items[end - 1].old)
			continue;
		for (size_t i = first; i < end; i++)
			list->items[kept++] = list->items[i];
	}
	list->count = kept;
}

/* Blocks of zeros do not count, so it does not matter which of them are holes. */
static int hash_buffer(struct scan_worker *worker, struct stray *file, uint64_t offset, size_t size,
                       struct error *error)
{
	const size_t block_size = worker->layout->geometry.block_size;

	for (size_t at = 0; at < size; at += block_size) {
		const size_t length = (size_t)min_u64(block_size, size - at);

		if (!is_all_zero(worker->buffers[0] + at, length))
			file->hash +=
				XXH3_64bits_withSeed(worker->buffers[0] + at, length, offset + at);
	}
	return monitor_advance(worker->monitor, 0, error);
}

static int hash_old_file(struct scan_worker *worker, const struct survey *base, struct stray *file,
                         struct error *error)
{
	const uint64_t block_size = worker->layout->geometry.block_size;
	const struct survey_range map = file->old->maps[MAP_DATA];

	for (size_t i = 0; i < map.count; i++) {
		const struct surveyed_extent *extent = &base->extents.items[map.first + i];
		const uint64_t start = extent->offset * block_size;
		const uint64_t end = min_u64(start + extent->length * block_size, file->size);

		for (uint64_t at = start; at < end && !extent->unwritten; at += SCAN_BUFFER_SIZE) {
			const size_t size = (size_t)min_u64(SCAN_BUFFER_SIZE, end - at);

			if (medium_read(&base->medium, extent->block * block_size + at - start,
			                worker->buffers[0], size, error) < 0)
				return fail_in(error, "the base");
			if (hash_buffer(worker, file, at, size, error) < 0)
				return -1;
		}
	}
	return 0;
}

static int hash_new_file(struct scan_worker *worker, struct stray *file, struct error *error)
{
	const uint64_t block_size = worker->layout->geometry.block_size;
	const struct content *content = &layout_node(worker->layout, file->slot)->content;
	struct block_run whole;
	const struct block_run *runs;
	const size_t count = layout_file_runs(worker->layout, file->slot, &whole, &runs);

	for (size_t i = 0; i < count; i++) {
		const uint64_t end =
			min_u64((runs[i].start + runs[i].length) * block_size, file->size);

		for (uint64_t at = runs[i].start * block_size; at < end; at += SCAN_BUFFER_SIZE) {
			const size_t size = (size_t)min_u64(SCAN_BUFFER_SIZE, end - at);

			if (content_read(&worker->readers[0], content, at, worker->buffers[0], size,
			                 error) < 0 ||
			    hash_buffer(worker, file, at, size, error) < 0)
				return -1;
		}
	}
	return 0;
}

static int hash_stray(struct scan_worker *worker, void *context, size_t index, struct error *error)
{
	const struct strays *list = context;
	struct stray *file = &list->items[index];

	return file->old ? hash_old_file(worker, list->update->base, file, error)
	                 : hash_new_file(worker, file, error);
}

static int list_strays(struct strays *list, const bool *taken, struct error *error)
{
	const struct update *update = list->update;

	for (uint32_t slot = FIRST_CHILD_SLOT; slot < update->layout->internal.later_slot; slot++) {
		const struct node *node =
			update->old[slot] ? NULL : layout_node(update->layout, slot);

		if (node && S_ISREG(node->mode) && node->content.size > 0 &&
		    !content_is_reserved(&node->content) &&
		    array_append(list, error, (struct stray){node->content.size, .slot = slot}) < 0)
			return -1;
	}
	for (size_t i = 0; i < update->base->inodes.count; i++) {
		const struct surveyed_inode *old = &update->base->inodes.items[i];

		if (!taken[i] && S_ISREG(old->mode) &&
		    array_append(list, error, (struct stray){old->size, .old = old}) < 0)
			return -1;
	}
	keep_mixed_groups(list);
	return 0;
}

/* Pairs the two sides of each group in order. */
static size_t pair_strays(struct update *update, const struct strays *list, bool *taken)
{
	size_t count = 0;

	for (size_t i = 0, new = 0; i < list->count; i++) {
		const struct stray *file = &list->items[i];

		if (!look_alike(file, &list->items[new]))
			new = i;
		if (!file->old || list->items[new].old)
			continue;
		update->old[list->items[new ++].slot] = file->old;
		taken[file->old - update->base->inodes.items] = true;
		count++;
	}
	return count;
}

int match_renamed_files(struct update *update, bool *taken, size_t *count, struct error *error)
{
	struct strays list = {.update = update};
	const bool failed = list_strays(&list, taken, error) < 0 ||
	                    scan_files(update->layout, update->request, list.count, hash_stray,
	                               &list, error) < 0;

	if (!failed) {
		keep_mixed_groups(&list);
		*count = pair_strays(update, &list, taken);
	}
	free(list.items);
	return failed ? -1 : 0;
}
