#include "plan/holes.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "plan/data_scan.h"

#define SAMPLE_SPAN (64 * KiB)

static int is_zero_span(struct scan_worker *worker, const struct content *content, uint64_t offset,
                        bool *is_zero, struct error *error)
{
	/* Nearly every span has a non-zero byte at its start, so read little at first. */
	static const size_t steps[] = {128, 4 * KiB, SAMPLE_SPAN};

	*is_zero = true;
	for (size_t i = 0; i < COUNT_OF(steps) && *is_zero; i++) {
		if (content_read(&worker->readers[0], content, offset, worker->buffers[0], steps[i],
		                 error) < 0)
			return -1;
		*is_zero = is_all_zero(worker->buffers[0], steps[i]);
	}
	return 0;
}

/*
 * On a cold cache, short reads 64 KiB apart look random to Linux, so it fetches each page alone,
 * and the rest later in fragments. One long read starts readahead, and the short ones then keep it
 * going.
 */
static int start_readahead(struct scan_worker *worker, const struct content *content,
                           struct error *error)
{
	if (!cache_was_missed(&worker->watch))
		return 0;
	return content_read(&worker->readers[0], content, 0, worker->buffers[0],
	                    (size_t)min_u64(content->size, SCAN_BUFFER_SIZE), error);
}

static int add_block(struct scan_worker *worker, uint64_t block, struct error *error)
{
	if (worker->runs.count > 0) {
		struct block_run *last = &worker->runs.items[worker->runs.count - 1];

		if (last->start + last->length == block) {
			last->length++;
			return 0;
		}
	}
	return array_append(&worker->runs, error, (struct block_run){block, 1});
}

/* `start` is at the start of a block. */
static int add_nonzero_blocks(struct scan_worker *worker, const struct content *content,
                              uint64_t start, uint64_t end, struct error *error)
{
	const uint32_t block_size = worker->layout->geometry.block_size;
	uint8_t *buffer = worker->buffers[0];

	for (; start < end; start += SCAN_BUFFER_SIZE) {
		const uint32_t size = (uint32_t)min_u64(SCAN_BUFFER_SIZE, end - start);

		if (content_read(&worker->readers[0], content, start, buffer, size, error) < 0 ||
		    monitor_advance(worker->monitor, 0, error) < 0)
			return -1;
		for (uint32_t at = 0; at < size; at += block_size)
			if (!is_all_zero(buffer + at, min_u32(block_size, size - at)) &&
			    add_block(worker, (start + at) / block_size, error) < 0)
				return -1;
	}
	return 0;
}

static int list_data_runs(struct scan_worker *worker, const struct content *content,
                          const struct data_runs **result, struct error *error)
{
	const uint32_t block_size = worker->layout->geometry.block_size;

	worker->runs.count = 0;
	for (uint64_t start, end = 0; end < content->size;) {
		if (content_find_data(&worker->readers[0], content, end, &start, &end, error) < 0)
			return -1;
		if (start >= content->size)
			break;
		end = min_u64(round_up(end, block_size), content->size);
		if (add_nonzero_blocks(worker, content, round_down(start, block_size), end, error) <
		    0)
			return -1;
	}

	const size_t size = worker->runs.count * sizeof(struct block_run);
	struct data_runs *sparse = arena_allocate(&worker->arena, sizeof(*sparse) + size);

	if (!sparse)
		return fail_memory(error);
	sparse->count = worker->runs.count;
	if (size)
		memcpy(sparse->runs, worker->runs.items, size);
	*result = sparse;
	return 0;
}

static int scan_file(struct scan_worker *worker, void *context, size_t index, struct error *error)
{
	const uint32_t slot = ((const uint32_t *)context)[index];
	const struct content *content = &layout_node(worker->layout, slot)->content;
	bool is_sparse = false;
	bool is_swap = false;

	for (uint64_t offset = 0; offset + SAMPLE_SPAN <= content->size && !is_sparse;
	     offset += SAMPLE_SPAN)
		if (is_zero_span(worker, content, offset, &is_sparse, error) < 0 ||
		    (offset == 0 && start_readahead(worker, content, error) < 0))
			return -1;
	if (is_sparse && scan_is_swap(worker, content, &is_swap, error) < 0)
		return -1;
	if (!is_sparse || is_swap)
		return 0;
	return list_data_runs(worker, content, &worker->layout->inodes[slot].file.sparse, error);
}

int find_holes(struct layout *layout, const struct plan_request *request, struct error *error)
{
	struct {
		ARRAY_OF(uint32_t);
	} slots = {0};
	int result = 0;

	for (uint32_t slot = FIRST_CHILD_SLOT; slot < layout->slot_count && result == 0; slot++) {
		const struct node *node = layout_node(layout, slot);

		if (S_ISREG(node->mode) && node->content.size >= SAMPLE_SPAN &&
		    !content_is_reserved(&node->content) && !node_stored_extents(node))
			result = array_append(&slots, error, slot);
	}
	if (result == 0)
		result = scan_files(layout, request, slots.count, scan_file, slots.items, error);
	free(slots.items);
	return result;
}
