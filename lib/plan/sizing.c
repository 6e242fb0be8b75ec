/*
 * Finds the smallest image that holds the tree.
 *
 * No formula gives that size, because the overhead depends on it: the AGs, the log and the kernel's
 * reserves all change with the size, and alignment and AG boundaries waste blocks. So a size is
 * tested by choosing its geometry and placing every inode and extent in it. That needs no I/O, and
 * it means that the size which an error message suggests is known to work.
 *
 * The search has two phases, in steps of 1 MiB:
 *
 * 1. Climb from 32 MiB until a size fits. A failed attempt usually knows how many blocks it lacked,
 *    and the next skips that far. Otherwise the stride doubles.
 * 2. Bisect between that size and the largest that was ruled out.
 *
 * Fitting is not quite monotonic: at 300 MiB, for example, the log jumps to 64 MiB. So a fixed size
 * is simply tested, and if it fails, the size to suggest is sought from there upwards.
 *
 * An update climbs from the size of its base, and tests each size by growing the base to it.
 */
#include "plan/sizing.h"

#include <stdlib.h>

#include "base/text.h"
#include "geometry/existing.h"
#include "plan/inode_chunks.h"
#include "plan/placement.h"
#include "plan/reserves.h"

#define STEP MiB
#define SMALLEST (32 * MiB)
#define LARGEST (UINT64_C(1) << 60)
#define LONGEST_STRIDE (8 * TiB)

/* Even a full image leaves this many writable blocks, so that Linux can still delete and grow. */
enum {
	MIN_WRITABLE_BLOCKS = 64
};

struct sizing {
	struct layout *layout;
	const struct plan_request *request;
	struct update *update; /* or NULL */
	struct error *error;
	/* About the last size that was too small: */
	bool tree_too_large; /* false if the geometry itself was impossible */
	uint64_t shortfall;  /* it lacked at least this many bytes; 0 if that is not known */
};

static int too_small(struct sizing *sizing, uint64_t missing_blocks)
{
	const double share_for_tree = 1 - sizing->request->free_percent / 100;
	const double bytes =
		(double)missing_blocks * sizing->layout->geometry.block_size / share_for_tree;

	sizing->tree_too_large = true;
	sizing->shortfall = bytes < (double)LARGEST ? (uint64_t)bytes : LARGEST;
	return fail_as(sizing->error, ERROR_TOO_SMALL,
	               "the tree and its free space fit in no size");
}

/* The blocks that must stay free after placement: the kernel's global reserve, and --free. */
static uint64_t blocks_to_leave(const struct sizing *sizing)
{
	const struct geometry *geometry = &sizing->layout->geometry;
	const double share = (double)geometry->data_blocks * sizing->request->free_percent / 100;
	const uint64_t wanted = divide_up(sizing->request->free_bytes, geometry->block_size);

	return global_reserve(geometry) +
	       max_u64(MIN_WRITABLE_BLOCKS, max_u64(wanted, (uint64_t)share + 1));
}

/*
 * Linux allocates no inodes beyond imaxpct. If the tree reaches it, raise it; if the user fixed it,
 * ask for a larger image instead.
 */
static int allow_inodes(struct sizing *sizing, uint64_t blocks)
{
	struct geometry *geometry = &sizing->layout->geometry;
	const uint64_t percent = blocks * 100 / geometry->data_blocks;

	if (geometry->inode_percent == 0 || percent < geometry->inode_percent)
		return 0;
	if (!geometry_fixes_inode_percent(sizing->request->options)) {
		geometry->inode_percent =
			(uint8_t)min_u64(100, percent + 1 + geometry->inode_percent);
		return 0;
	}

	const uint64_t needed = divide_up(blocks * 100, geometry->inode_percent);

	return needed > geometry->data_blocks ? too_small(sizing, needed - geometry->data_blocks)
	                                      : 0;
}

static int fill(struct sizing *sizing, struct space *space)
{
	struct layout *layout = sizing->layout;
	const uint64_t leave = blocks_to_leave(sizing);
	const uint64_t at_least = blocks_of_all_inodes(layout) + layout->fork_blocks + leave;

	if (space->total_room < at_least)
		return too_small(sizing, at_least - space->total_room);
	if (allow_inodes(sizing, blocks_of_all_inodes(layout)) < 0)
		return -1;
	free(layout->ags);
	layout->ags =
		allocate_zeroed(layout->geometry.ag_count, sizeof(*layout->ags), sizing->error);
	if (!layout->ags)
		return -1;
	if (!place_inodes(layout, space))
		return too_small(sizing, 0);
	if (place_forks(layout, space, sizing->error) < 0)
		return sizing->error->kind == ERROR_TOO_SMALL ? too_small(sizing, 0) : -1;
	return space->total_room < leave ? too_small(sizing, leave - space->total_room) : 0;
}

static uint64_t smallest_size(const struct sizing *sizing)
{
	const struct geometry *base = &sizing->request->prepared;

	return sizing->update ? base->data_blocks * base->block_size : SMALLEST;
}

static int fill_update(struct sizing *sizing, uint64_t bytes)
{
	struct layout *layout = sizing->layout;
	uint64_t missing;

	if (geometry_grow(&layout->geometry, bytes, sizing->error) < 0)
		return -1;
	/* A file that lacks one block is missing as a whole, so only the first count is a guide. */
	if (update_place(sizing->update, &missing, sizing->error) < 0)
		return sizing->error->kind == ERROR_TOO_SMALL
		               ? too_small(sizing, bytes == smallest_size(sizing) ? missing : 0)
		               : -1;

	const uint64_t wanted = blocks_to_leave(sizing) - global_reserve(&layout->geometry);

	if (layout->writable_blocks < wanted)
		return too_small(sizing, wanted - layout->writable_blocks);
	return allow_inodes(sizing, layout->inode_count / inodes_per_block(&layout->geometry));
}

static int try_size(struct sizing *sizing, uint64_t bytes)
{
	const struct plan_request *request = sizing->request;
	struct geometry *geometry = &sizing->layout->geometry;
	struct space space = {0};

	sizing->tree_too_large = false;
	sizing->shortfall = 0;
	*geometry = request->prepared;
	if (sizing->update)
		return fill_update(sizing, bytes);

	int result = geometry_complete(request->options, request->topology, bytes, geometry,
	                               sizing->error);

	if (result == 0)
		result = space_init(&space, geometry, sizing->error);
	if (result == 0)
		result = fill(sizing, &space);
	space_free(&space);
	return result;
}

/*
 * Climbs from *size to one that fits. A known shortfall rules out all sizes within it; without one
 * the stride doubles. *too_low is the largest size that has been ruled out.
 */
static int climb(struct sizing *sizing, uint64_t *size, uint64_t *too_low)
{
	struct error refusal = {0};

	*too_low = *size - STEP;
	for (uint64_t stride = STEP; try_size(sizing, *size) < 0;) {
		/* An error that only a far larger size causes would hide the real one. */
		if (sizing->error->kind != ERROR_TOO_SMALL) {
			if (sizing->error->kind == ERROR_USAGE && refusal.kind != ERROR_NONE)
				*sizing->error = refusal;
			return -1;
		}
		refusal = *sizing->error;
		if (sizing->shortfall > 0) {
			*size += round_up(sizing->shortfall, STEP);
			*too_low = *size - STEP;
		} else {
			*too_low = *size;
			*size += stride;
			stride *= 2;
		}
		if (*size > LARGEST || stride > LONGEST_STRIDE)
			return -1;
	}
	return 0;
}

/* Finds the smallest size of at least *size that fits, and leaves the tree placed in it. */
static int search(struct sizing *sizing, uint64_t *size)
{
	uint64_t too_low;
	bool placed = true;

	if (climb(sizing, size, &too_low) < 0)
		return -1;
	while (*size - too_low > STEP) {
		const uint64_t middle = too_low + round_down((*size - too_low) / 2, STEP);

		placed = try_size(sizing, middle) == 0;
		if (!placed && sizing->error->kind == ERROR_MEMORY)
			return -1;
		*(placed ? size : &too_low) = middle;
	}
	return placed ? 0 : try_size(sizing, *size);
}

/* Fails for a fixed size that is too small, with a message that names a size that works. */
static int refuse_size(struct sizing *sizing)
{
	const struct plan_request *request = sizing->request;
	const struct error cause = *sizing->error;
	const bool tree_too_large = sizing->tree_too_large;
	const char *what = request->free_bytes || request->free_percent > 0
	                           ? "the tree with its free space"
	                           : "the tree";
	uint64_t size =
		max_u64(smallest_size(sizing), round_down(request->fixed_size, STEP) + STEP);

	if (search(sizing, &size) < 0) {
		*sizing->error = cause;
		return -1;
	}
	if (!tree_too_large)
		return fail_as(sizing->error, ERROR_TOO_SMALL, "%s; %s needs %s", cause.message,
		               what, size_text_exact(size).text);
	if (request->fixed_size == request->topology->size)
		return fail_as(sizing->error, ERROR_TOO_SMALL,
		               "%s needs %s but the destination has %s", what,
		               size_text_exact(size).text,
		               size_text_exact(request->fixed_size).text);
	return fail_as(sizing->error, ERROR_TOO_SMALL,
	               "%s needs %s but --size is %s; raise it, or leave it out", what,
	               size_text_exact(size).text, size_text_exact(request->fixed_size).text);
}

int settle_size(struct layout *layout, const struct plan_request *request, struct update *update,
                struct error *error)
{
	struct error attempt = {0};
	struct sizing sizing = {
		.layout = layout, .request = request, .update = update, .error = &attempt};
	uint64_t size = smallest_size(&sizing);
	int result = request->fixed_size ? try_size(&sizing, request->fixed_size)
	                                 : search(&sizing, &size);

	if (result < 0 && request->fixed_size && attempt.kind == ERROR_TOO_SMALL)
		result = refuse_size(&sizing);
	if (result < 0)
		*error = attempt;
	return result;
}
