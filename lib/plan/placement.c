/*
 * Assigns blocks to every fork.
 *
 * The aims are one extent for each file, data near its inode, and no wasted space, since the image
 * is sized to fit. Each AG fills from its start with no gaps except for alignment (space.h). A
 * request goes to its inode's AG if it fits there whole, or else to the next AG where it does.
 * There are three passes:
 *
 * 1. Directories, attributes, symlinks and the realtime bitmap and summary. They follow the inode
 *    chunks, so that walking the tree reads one small area of each AG.
 * 2. Large files, which are those over a sixteenth of an AG. The largest goes first, while AGs
 *    still have room to hold it whole.
 *    The pool of shared blocks (pool.c) follows, if there is one.
 * 3. All other files in tree order, which fill what is left. A duplicate gets the extents of its
 *    original here.
 *
 * Only a large request may be split between AGs, and then takes the AG with the most room first. If
 * a small one fits nowhere, the image is too small. A fork with more extents than its inode holds
 * gets its bmbt blocks right after its extents have been placed.
 */
#include "plan/placement.h"

#include <stdlib.h>

#include "format/quota.h"
#include "format/realtime.h"
#include "plan/attributes.h"
#include "plan/measure.h"

struct large_file {
	uint64_t blocks;
	uint32_t slot;
};

struct placer {
	struct layout *layout;
	struct space *space; /* NULL if the function places the requests */
	place_function *function;
	void *context;
	struct error *error;
	uint32_t large;    /* a request of more blocks than this is large */
	unsigned ag_shift; /* from an inode number to its AG */
	struct attribute_list attributes;
	struct {
		ARRAY_OF(struct large_file);
	} large_files;
};

static int add_extent(struct layout *layout, struct extent extent, struct error *error)
{
	if (layout->extents.count >= INT32_MAX)
		return fail_with(error, "the tree has more than %d extents", INT32_MAX);
	return array_append(&layout->extents, error, extent);
}

int grant_blocks(struct layout *layout, struct request *request, uint64_t start, uint32_t blocks,
                 struct error *error)
{
	const uint32_t longest = (uint32_t)round_down(MAX_EXTENT_BLOCKS, request->granule);

	while (blocks > 0) {
		const uint32_t length = min_u32(blocks, longest);

		if (add_extent(layout,
		               (struct extent){request->fork_block, start, request->slot,
		                               length & MAX_EXTENT_BLOCKS, (uint8_t)request->kind},
		               error) < 0)
			return -1;
		request->fork_block += length;
		request->blocks -= length;
		start += length;
		blocks -= length;
	}
	return 0;
}

static int take(struct placer *placer, struct request *request, uint32_t ag, uint32_t blocks,
                uint32_t alignment)
{
	const uint64_t start = image_block(&placer->layout->geometry, ag,
	                                   space_take(placer->space, ag, blocks, alignment));

	space_share(placer->space, ag, request->copies);
	return grant_blocks(placer->layout, request, start, blocks, placer->error);
}

static int place_in_space(struct placer *placer, struct request request)
{
	const struct geometry *geometry = &placer->layout->geometry;
	const uint32_t home =
		(uint32_t)(placer->layout->inodes[request.slot].number >> placer->ag_shift);
	const uint32_t extra = space_sharing_cost(placer->space, request.copies);
	const bool may_split = request.blocks > placer->large;

	while (request.blocks > 0) {
		const uint32_t alignment = request.on_stripe ? geometry->stripe_unit : 1;
		uint32_t ag =
			space_find(placer->space, home, request.blocks + extra + alignment - 1);

		if (ag == NO_AG)
			ag = space_roomiest(placer->space);

		const uint32_t room =
			max_u32(space_room(placer->space, ag, alignment), extra) - extra;
		const uint64_t blocks = min_u64(request.blocks, round_down(room, request.granule));

		if (blocks == 0 || (blocks < request.blocks && !may_split))
			return fail_as(placer->error, ERROR_TOO_SMALL, "no AG has room left");
		if (take(placer, &request, ag, (uint32_t)blocks, alignment) < 0)
			return -1;
	}
	return 0;
}

static int place(struct placer *placer, struct request request)
{
	request.granule = max_u32(request.granule, 1);
	if (request.blocks == 0)
		return 0;
	return placer->space ? place_in_space(placer, request)
	                     : placer->function(placer->context, request, placer->error);
}

static void begin_fork(struct placer *placer, uint32_t slot, enum fork fork)
{
	placer->layout->inodes[slot].forks[fork].first = (uint32_t)placer->layout->extents.count;
}

/* Counts the extents since begin_fork(), and places the bmbt if they need one. */
static int end_fork(struct placer *placer, uint32_t slot, enum fork fork)
{
	struct fork_plan *plan = &placer->layout->inodes[slot].forks[fork];

	plan->count = (uint32_t)placer->layout->extents.count - plan->first;
	if (plan->count <= 1)
		return 0;
	return place(
		placer,
		(struct request){slot, fork == DATA_FORK ? EXTENT_DATA_BTREE : EXTENT_ATTR_BTREE,
	                         .blocks = layout_fork_btree(placer->layout, slot, fork).blocks});
}

static int place_fork(struct placer *placer, uint32_t slot, enum extent_kind kind, uint64_t blocks)
{
	const enum fork fork = kind == EXTENT_ATTRIBUTES ? ATTR_FORK : DATA_FORK;

	begin_fork(placer, slot, fork);
	if (place(placer, (struct request){slot, kind, .blocks = blocks}) < 0)
		return -1;
	return end_fork(placer, slot, fork);
}

/* Shortform depends on the inode numbers: one above 32 bits makes all entries 4 bytes longer. */
static bool is_short_directory(const struct layout *layout, uint32_t slot)
{
	const struct inode_plan *inode = &layout->inodes[slot];
	const uint32_t highest = slot_of_rank(layout, layout->slot_count - 1);

	if (!inode->may_be_short || layout->inodes[highest].number <= UINT32_MAX)
		return inode->may_be_short;

	const struct listing listing = layout_listing(layout, slot);

	return fits_short_form(&listing, &inode->directory,
	                       fork_size(&layout->geometry, inode->fork_offset, DATA_FORK));
}

static int place_directory(struct placer *placer, uint32_t slot)
{
	const struct geometry *geometry = &placer->layout->geometry;
	const uint32_t granule = geometry->directory_block_size / geometry->block_size;
	const uint32_t *blocks = placer->layout->inodes[slot].directory.blocks;
	const bool is_short = is_short_directory(placer->layout, slot);

	begin_fork(placer, slot, DATA_FORK);
	for (enum directory_segment segment = 0; segment < SEGMENT_COUNT && !is_short; segment++)
		if (place(placer, (struct request){slot, EXTENT_DIRECTORY,
		                                   directory_segment_start(geometry, segment),
		                                   (uint64_t)blocks[segment] * granule,
		                                   .granule = granule}) < 0)
			return -1;
	return end_fork(placer, slot, DATA_FORK);
}

static int place_attributes(struct placer *placer, uint32_t slot)
{
	struct layout *layout = placer->layout;

	/*
	 * A parent pointer's hash includes an inode number, so the leaves must be measured again.
	 */
	if (layout->geometry.features.parent &&
	    (collect_attributes(&placer->attributes, layout, slot, placer->error) < 0 ||
	     measure_attribute_blocks(&placer->attributes, layout, slot, placer->error) < 0))
		return -1;
	return place_fork(placer, slot, EXTENT_ATTRIBUTES, layout->inodes[slot].attr_blocks);
}

/* Only the blocks that hold an account exist. */
static int place_quota_file(struct placer *placer, const struct internal_node *file)
{
	const uint32_t slot = file->slot;
	const struct layout *layout = placer->layout;
	const struct quota_accounts accounts = layout->quotas[quota_kind_of(file)];
	const uint32_t per_block = quotas_per_block(&layout->geometry);

	begin_fork(placer, slot, DATA_FORK);
	for (size_t i = 0; i < accounts.count;) {
		struct request request = {slot, EXTENT_QUOTA,
		                          .fork_block = accounts.items[i].id / per_block};

		for (; i < accounts.count &&
		       accounts.items[i].id / per_block <= request.fork_block + request.blocks;
		     i++)
			request.blocks = accounts.items[i].id / per_block + 1 - request.fork_block;
		if (place(placer, request) < 0)
			return -1;
	}
	return end_fork(placer, slot, DATA_FORK);
}

static bool is_large_file(const struct placer *placer, uint32_t slot)
{
	const struct layout *layout = placer->layout;

	return layout_node(layout, slot)->content.size >
	               (uint64_t)placer->large * layout->geometry.block_size &&
	       layout_file_blocks(layout, slot) > placer->large && !layout_loans(layout, slot);
}

static bool owns_file_data(const struct layout *layout, uint32_t slot)
{
	return S_ISREG(layout_node(layout, slot)->mode) && !layout->inodes[slot].file.original;
}

static int place_internal_file(struct placer *placer, const struct internal_node *file)
{
	const struct geometry *geometry = &placer->layout->geometry;

	if (file->type == METATYPE_REALTIME_BITMAP)
		return place_fork(placer, file->slot, EXTENT_REALTIME_BITMAP,
		                  geometry->realtime.bitmap_blocks);
	if (file->type == METATYPE_REALTIME_SUMMARY)
		return place_fork(placer, file->slot, EXTENT_REALTIME_SUMMARY,
		                  realtime_summary_blocks(geometry));
	return place_quota_file(placer, file);
}

/* Places everything of an inode but file data. A large file is queued for the second pass. */
static int place_metadata(struct placer *placer, uint32_t slot)
{
	const struct layout *layout = placer->layout;
	const uint16_t mode = layout_node(layout, slot)->mode;

	if (layout->inodes[slot].attr_blocks && place_attributes(placer, slot) < 0)
		return -1;
	if (S_ISDIR(mode))
		return place_directory(placer, slot);
	if (S_ISLNK(mode))
		return place_fork(placer, slot, EXTENT_SYMLINK, symlink_blocks(layout, slot));
	if (internal_node(layout, slot))
		return place_internal_file(placer, internal_node(layout, slot));
	if (owns_file_data(layout, slot) && is_large_file(placer, slot))
		return array_append(&placer->large_files, placer->error,
		                    (struct large_file){layout_file_blocks(layout, slot), slot});
	return 0;
}

static int place_data(struct placer *placer, uint32_t slot, enum extent_kind kind,
                      struct block_run run, uint32_t copies)
{
	const uint32_t stripe_width = placer->layout->geometry.stripe_width;

	return place(placer,
	             (struct request){slot, kind, run.start, run.length, .copies = copies,
	                              .on_stripe = stripe_width && run.length >= stripe_width});
}

static int place_pool(struct placer *placer)
{
	struct layout *layout = placer->layout;

	layout->pooled.first = (uint32_t)layout->extents.count;
	for (size_t i = 0; i < layout->pool.count; i++) {
		const struct pooled_run *run = &layout->pool.items[i];

		if (place_data(placer, run->slot, EXTENT_FILE,
		               (struct block_run){run->fork_block, run->blocks},
		               run->users - 1) < 0)
			return -1;
	}
	layout->pooled.count = (uint32_t)layout->extents.count - layout->pooled.first;
	return 0;
}

/* The index of the first pooled extent that does not lie before the loan. */
static uint32_t find_lent_extent(const struct layout *layout, const struct loan *loan)
{
	uint32_t low = layout->pooled.first;

	for (uint32_t high = low + layout->pooled.count; low < high;) {
		const uint32_t middle = low + (high - low) / 2;
		const struct extent *extent = &layout->extents.items[middle];

		if (extent->slot != loan->supplier
		            ? extent->slot < loan->supplier
		            : extent->fork_block + extent->length <= loan->supplier_block)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Extends the fork's last extent instead, if the two would be one. */
static int add_shared_extent(struct placer *placer, struct extent extent)
{
	struct layout *layout = placer->layout;
	struct extent *last = &layout->extents.items[layout->extents.count - 1];
	const uint32_t length = (uint32_t)last->length + extent.length;

	if (last->kind != EXTENT_SHARED || last->slot != extent.slot ||
	    length > MAX_EXTENT_BLOCKS || last->fork_block + last->length != extent.fork_block ||
	    last->image_block + last->length != extent.image_block)
		return add_extent(layout, extent, placer->error);
	last->length = length & MAX_EXTENT_BLOCKS;
	return 0;
}

static int place_loan(struct placer *placer, const struct loan *loan)
{
	const struct layout *layout = placer->layout;
	const uint64_t loan_end = loan->supplier_block + loan->blocks;

	for (uint32_t i = find_lent_extent(layout, loan); is_pooled_extent(layout, i); i++) {
		const struct extent pooled = layout->extents.items[i];
		const uint64_t start = max_u64(pooled.fork_block, loan->supplier_block);
		const uint64_t end = min_u64(pooled.fork_block + pooled.length, loan_end);

		if (pooled.slot != loan->supplier || start >= end)
			break;
		if (add_shared_extent(
			    placer,
			    (struct extent){loan->fork_block + start - loan->supplier_block,
		                            pooled.image_block + start - pooled.fork_block,
		                            loan->borrower, (end - start) & MAX_EXTENT_BLOCKS,
		                            EXTENT_SHARED}) < 0)
			return -1;
	}
	return 0;
}

/* Places the file's unwritten runs that start before this block. *next counts those done. */
static int place_unwritten(struct placer *placer, uint32_t slot, uint64_t before, size_t *next)
{
	const struct data_runs *unwritten = layout_unwritten(placer->layout, slot);

	while (unwritten && *next < unwritten->count && unwritten->runs[*next].start < before)
		if (place_data(placer, slot, EXTENT_UNWRITTEN, unwritten->runs[(*next)++], 0) < 0)
			return -1;
	return 0;
}

static int place_file(struct placer *placer, uint32_t slot)
{
	const struct layout *layout = placer->layout;
	const bool reserved = content_is_reserved(&layout_node(layout, slot)->content);
	const struct loans *loans = layout_loans(layout, slot);
	struct block_run whole;
	const struct block_run *runs;
	const size_t count = layout_file_runs(layout, slot, &whole, &runs);
	size_t next = 0;

	begin_fork(placer, slot, DATA_FORK);
	for (size_t i = 0; loans && i < loans->count; i++)
		if (place_unwritten(placer, slot, loans->items[i].fork_block, &next) < 0 ||
		    place_loan(placer, &loans->items[i]) < 0)
			return -1;
	for (size_t i = 0; !loans && i < count; i++)
		if (place_unwritten(placer, slot, runs[i].start, &next) < 0 ||
		    place_data(placer, slot, reserved ? EXTENT_UNWRITTEN : EXTENT_FILE, runs[i],
		               layout->inodes[slot].file.copies) < 0)
			return -1;
	if (place_unwritten(placer, slot, UINT64_MAX, &next) < 0)
		return -1;
	return end_fork(placer, slot, DATA_FORK);
}

/* The original comes earlier in the tree, so it has been placed. */
static int place_copy(struct placer *placer, uint32_t slot)
{
	const struct layout *layout = placer->layout;
	const struct fork_plan original =
		layout->inodes[layout->inodes[slot].file.original].forks[DATA_FORK];

	begin_fork(placer, slot, DATA_FORK);
	for (uint32_t i = 0; i < original.count; i++) {
		struct extent extent = layout->extents.items[original.first + i];

		extent.slot = slot;
		extent.kind = EXTENT_SHARED;
		if (add_extent(placer->layout, extent, placer->error) < 0)
			return -1;
	}
	return end_fork(placer, slot, DATA_FORK);
}

static int compare_large_files(const void *first, const void *second)
{
	const struct large_file *a = first;
	const struct large_file *b = second;
	const int order = compare_u64(b->blocks, a->blocks);

	return order ? order : compare_u64(a->slot, b->slot);
}

static int place_all(struct placer *placer)
{
	const struct layout *layout = placer->layout;

	for (uint32_t slot = 0; slot < layout->slot_count; slot++)
		if (place_metadata(placer, slot) < 0)
			return -1;
	if (placer->large_files.count > 1)
		qsort(placer->large_files.items, placer->large_files.count,
		      sizeof(struct large_file), compare_large_files);
	for (size_t i = 0; i < placer->large_files.count; i++)
		if (place_file(placer, placer->large_files.items[i].slot) < 0)
			return -1;
	if (place_pool(placer) < 0)
		return -1;
	for (uint32_t slot = FIRST_CHILD_SLOT; slot < layout->internal.later_slot; slot++) {
		if (!S_ISREG(layout_node(layout, slot)->mode))
			continue;
		if (!owns_file_data(layout, slot)
		            ? place_copy(placer, slot) < 0
		            : !is_large_file(placer, slot) && place_file(placer, slot) < 0)
			return -1;
	}
	return 0;
}

static int run_placer(struct placer placer)
{
	const struct geometry *geometry = &placer.layout->geometry;

	placer.large = large_request_blocks(geometry);
	placer.ag_shift = inode_ag_shift(geometry);
	placer.layout->extents.count = 0;

	const int result = place_all(&placer);

	attribute_list_free(&placer.attributes);
	free(placer.large_files.items);
	return result;
}

int place_forks(struct layout *layout, struct space *space, struct error *error)
{
	return run_placer((struct placer){.layout = layout, .space = space, .error = error});
}

int place_forks_by(struct layout *layout, place_function *function, void *context,
                   struct error *error)
{
	return run_placer((struct placer){
		.layout = layout, .function = function, .context = context, .error = error});
}
