/*
 * A source's extents count bytes, and its blocks may be smaller than ours. So a block is written if
 * any written extent touches it, and otherwise unwritten if any unwritten extent does.
 */
#include "plan/kept_extents.h"

#include <stdlib.h>
#include <string.h>

struct run_list {
	ARRAY_OF(struct block_run);
};

struct keeper {
	struct layout *layout;
	bool fills_holes;
	struct run_list written;
	struct run_list touched; /* by unwritten extents */
	struct run_list unwritten;
	struct error *error;
};

static uint64_t run_end(const struct block_run *run)
{
	return run->start + run->length;
}

/* The runs come in ascending order, but may overlap. */
static int add_run(struct run_list *list, uint64_t start, uint64_t end, struct error *error)
{
	struct block_run *last = list->count ? &list->items[list->count - 1] : NULL;

	if (start >= end)
		return 0;
	if (!last || run_end(last) < start)
		return array_append(list, error, (struct block_run){start, end - start});
	last->length = max_u64(run_end(last), end) - last->start;
	return 0;
}

static int add_bytes(struct keeper *keeper, struct run_list *list, uint64_t start, uint64_t end)
{
	const uint32_t block_size = keeper->layout->geometry.block_size;

	return start < end ? add_run(list, start / block_size, divide_up(end, block_size),
	                             keeper->error)
	                   : 0;
}

static int list_runs(struct keeper *keeper, const struct stored_extents *stored, uint64_t size)
{
	keeper->written.count = keeper->touched.count = 0;
	if (keeper->fills_holes && add_bytes(keeper, &keeper->written, 0, size) < 0)
		return -1;
	for (size_t i = 0; i < stored->count; i++) {
		const struct stored_extent *extent = &stored->items[i];

		if (add_bytes(keeper, extent->is_unwritten ? &keeper->touched : &keeper->written,
		              extent->offset, extent->offset + extent->length) < 0)
			return -1;
	}
	return 0;
}

static int subtract_written(struct keeper *keeper)
{
	const struct run_list *written = &keeper->written;
	size_t next = 0;

	keeper->unwritten.count = 0;
	for (size_t i = 0; i < keeper->touched.count; i++) {
		const uint64_t end = run_end(&keeper->touched.items[i]);

		for (uint64_t at = keeper->touched.items[i].start; at < end;) {
			while (next < written->count && run_end(&written->items[next]) <= at)
				next++;

			const struct block_run data = next < written->count
			                                      ? written->items[next]
			                                      : (struct block_run){end, 0};

			if (add_run(&keeper->unwritten, at, min_u64(data.start, end),
			            keeper->error) < 0)
				return -1;
			at = run_end(&data);
		}
	}
	return 0;
}

static struct data_runs *keep_runs(struct keeper *keeper, const struct run_list *list)
{
	const size_t size = list->count * sizeof(*list->items);
	struct data_runs *runs = arena_allocate(&keeper->layout->arena, sizeof(*runs) + size);

	if (!runs) {
		fail_memory(keeper->error);
		return NULL;
	}
	runs->count = list->count;
	if (size)
		memcpy(runs->runs, list->items, size);
	return runs;
}

static bool is_all_written(const struct keeper *keeper, uint64_t size)
{
	const uint64_t blocks = divide_up(size, keeper->layout->geometry.block_size);

	return keeper->unwritten.count == 0 &&
	       (blocks == 0 ||
	        (keeper->written.count > 0 && keeper->written.items[0].length == blocks));
}

static int keep_file(struct keeper *keeper, uint32_t slot)
{
	const struct node *node = layout_node(keeper->layout, slot);
	const struct stored_extents *stored = node_stored_extents(node);

	if (!stored)
		return 0;
	if (list_runs(keeper, stored, node->content.size) < 0 || subtract_written(keeper) < 0)
		return -1;
	if (is_all_written(keeper, node->content.size))
		return 0;

	struct data_runs *runs = keep_runs(keeper, &keeper->written);

	if (!runs ||
	    (keeper->unwritten.count && !(runs->unwritten = keep_runs(keeper, &keeper->unwritten))))
		return -1;
	keeper->layout->inodes[slot].file.sparse = runs;
	return 0;
}

int keep_stored_extents(struct layout *layout, const struct plan_request *request,
                        struct error *error)
{
	struct keeper keeper = {.layout = layout, .fills_holes = !request->sparse, .error = error};
	int result = 0;

	for (uint32_t slot = FIRST_CHILD_SLOT; slot < layout->slot_count && result == 0; slot++)
		result = keep_file(&keeper, slot);
	free(keeper.written.items);
	free(keeper.touched.items);
	free(keeper.unwritten.items);
	return result;
}
