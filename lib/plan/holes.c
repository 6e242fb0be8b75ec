/*
 * One pass samples the files for a span of zeros, and a second reads those that have one. Both
 * work on parts of files, so that all threads help with a large one.
 */
#include "plan/holes.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/workers.h"
#include "plan/data_scan.h"

#define SAMPLE_SPAN (64 * KiB)
/* A file has at most MAX_WORKERS parts, whose size is a multiple of this. */
#define PART_UNIT (16 * MiB)

struct part {
	uint32_t slot;
	uint32_t number;       /* in its file */
	atomic_bool is_sparse; /* a file's first part has the answer for all */
	uint64_t start;
	uint64_t end;
	struct block_run *runs;
	size_t run_count;
};

struct parts {
	ARRAY_OF(struct part);
};

static struct part *first_part(struct part *part)
{
	return part - part->number;
}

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
                           const struct part *part, struct error *error)
{
	if (!cache_was_missed(&worker->watch))
		return 0;
	return content_read(&worker->readers[0], content, part->start, worker->buffers[0],
	                    (size_t)min_u64(part->end - part->start, SCAN_BUFFER_SIZE), error);
}

static int sample_part(struct scan_worker *worker, void *parts, size_t index, struct error *error)
{
	struct part *part = (struct part *)parts + index;
	const struct content *content = &layout_node(worker->layout, part->slot)->content;
	atomic_bool *is_sparse = &first_part(part)->is_sparse;
	bool has_zeros = false;
	bool is_swap = false;

	for (uint64_t offset = part->start;
	     offset + SAMPLE_SPAN <= part->end && !has_zeros && !*is_sparse; offset += SAMPLE_SPAN)
		if (is_zero_span(worker, content, offset, &has_zeros, error) < 0 ||
		    (offset == part->start && start_readahead(worker, content, part, error) < 0))
			return -1;
	if (has_zeros && scan_is_swap(worker, content, &is_swap, error) < 0)
		return -1;
	if (has_zeros && !is_swap)
		*is_sparse = true;
	return 0;
}

/* Appends a run to those that come before it, or extends the last. There must be room. */
static void join_run(struct block_run *runs, size_t *count, struct block_run run)
{
	if (*count > 0 && runs[*count - 1].start + runs[*count - 1].length == run.start)
		runs[*count - 1].length += run.length;
	else
		runs[(*count)++] = run;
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
		    monitor_advance(worker->monitor, 0, error) < 0 ||
		    array_reserve(&worker->runs, SCAN_BUFFER_SIZE / block_size, error) < 0)
			return -1;
		for (uint32_t at = 0; at < size; at += block_size)
			if (!is_all_zero(buffer + at, min_u32(block_size, size - at)))
				join_run(worker->runs.items, &worker->runs.count,
				         (struct block_run){(start + at) / block_size, 1});
	}
	return 0;
}

static int list_data_runs(struct scan_worker *worker, void *parts, size_t index,
                          struct error *error)
{
	struct part *part = (struct part *)parts + index;
	const struct content *content = &layout_node(worker->layout, part->slot)->content;
	const uint32_t block_size = worker->layout->geometry.block_size;

	worker->runs.count = 0;
	for (uint64_t start, end = part->start; end < part->end;) {
		if (content_find_data(&worker->readers[0], content, end, &start, &end, error) < 0)
			return -1;
		if (start >= part->end)
			break;
		end = min_u64(round_up(end, block_size), part->end);
		if (add_nonzero_blocks(worker, content, round_down(start, block_size), end, error) <
		    0)
			return -1;
	}
	if (worker->runs.count == 0)
		return 0;

	const size_t size = worker->runs.count * sizeof(struct block_run);
	struct block_run *runs = malloc(size);

	if (!runs)
		return fail_memory(error);
	part->runs = memcpy(runs, worker->runs.items, size);
	part->run_count = worker->runs.count;
	return 0;
}

static int list_parts(struct parts *parts, const struct layout *layout, struct error *error)
{
	for (uint32_t slot = FIRST_CHILD_SLOT; slot < layout->slot_count; slot++) {
		const struct node *node = layout_node(layout, slot);

		if (!S_ISREG(node->mode) || node->content.size < SAMPLE_SPAN ||
		    content_is_reserved(&node->content) || node_stored_extents(node))
			continue;

		const uint64_t size = node->content.size;
		const uint64_t step = round_up(divide_up(size, MAX_WORKERS), PART_UNIT);

		for (uint32_t i = 0; i * step < size; i++)
			if (array_append(parts, error,
			                 (struct part){slot, i, .start = i * step,
			                               .end = min_u64((i + 1) * step, size)}) < 0)
				return -1;
	}
	return 0;
}

static void keep_sparse_files(struct parts *parts)
{
	bool is_sparse = false;
	size_t kept = 0;

	for (size_t i = 0; i < parts->count; i++) {
		if (parts->items[i].number == 0)
			is_sparse = parts->items[i].is_sparse;
		if (is_sparse)
			parts->items[kept++] = parts->items[i];
	}
	parts->count = kept;
}

/* Gives a file the runs of all its parts. */
static int join_parts(struct layout *layout, const struct part *parts, size_t count,
                      struct error *error)
{
	size_t most_runs = 0;

	for (size_t i = 0; i < count; i++)
		most_runs += parts[i].run_count;

	struct data_runs *sparse = arena_allocate(
		&layout->arena, sizeof(*sparse) + most_runs * sizeof(struct block_run));

	if (!sparse)
		return fail_memory(error);
	for (size_t i = 0; i < count; i++)
		for (size_t run = 0; run < parts[i].run_count; run++)
			join_run(sparse->runs, &sparse->count, parts[i].runs[run]);
	layout->inodes[parts->slot].file.sparse = sparse;
	return 0;
}

static int scan_parts(struct parts *parts, struct layout *layout,
                      const struct plan_request *request, struct error *error)
{
	if (scan_files(layout, request, parts->count, sample_part, parts->items, error) < 0)
		return -1;
	keep_sparse_files(parts);
	if (parts->count > 0 &&
	    scan_files(layout, request, parts->count, list_data_runs, parts->items, error) < 0)
		return -1;
	for (size_t first = 0, end = 1; end <= parts->count; end++) {
		if (end < parts->count && parts->items[end].number > 0)
			continue;
		if (join_parts(layout, &parts->items[first], end - first, error) < 0)
			return -1;
		first = end;
	}
	return 0;
}

int find_holes(struct layout *layout, const struct plan_request *request, struct error *error)
{
	struct parts parts = {0};
	const bool failed = list_parts(&parts, layout, error) < 0 ||
	                    scan_parts(&parts, layout, request, error) < 0;

	for (size_t i = 0; i < parts.count; i++)
		free(parts.items[i].runs);
	free(parts.items);
	return failed ? -1 : 0;
}
