#include "read/space_report.h"

#include <stdlib.h>

#include "read/owners.h"

static_assert((int)XFSPACK_USE_DATA == (int)USE_DATA, "the uses are cast");

struct extent_counter {
	const struct filesystem *fs;
	struct xfspack_fragmentation counts;
};

struct region_list {
	ARRAY_OF(struct xfspack_region);
};

static uint64_t count_ranges(const struct extent_map *map)
{
	uint64_t ranges = 0;

	for (size_t i = 0; i < map->count; i++)
		ranges += i == 0 || map->items[i].offset !=
		                            map->items[i - 1].offset + map->items[i - 1].length;
	return ranges;
}

static int count_inode(void *context, const struct inode *inode, const struct extent_map *maps,
                       struct error *error)
{
	struct extent_counter *counter = context;
	struct xfspack_fragmentation *counts = &counter->counts;

	(void)error;
	if (holds_metadata(counter->fs, inode))
		return 0;
	if (S_ISDIR(inode->mode)) {
		counts->directories++;
		counts->directory_extents += maps[DATA_FORK].count;
		counts->ideal_directory_extents += count_ranges(&maps[DATA_FORK]);
	} else if (S_ISREG(inode->mode)) {
		counts->files++;
		counts->file_extents += maps[DATA_FORK].count;
		counts->ideal_file_extents += count_ranges(&maps[DATA_FORK]);
	}
	return 0;
}

static int give_up(void *context, uint32_t ag, uint64_t inode, struct error *error)
{
	(void)context;
	return inode == NO_INODE ? fail_in(error, "AG %u", ag)
	                         : fail_in(error, "inode %" PRIu64, inode);
}

static void *split_counter(void *first, struct filesystem *fs, struct error *error)
{
	struct extent_counter *counter = allocate_zeroed(1, sizeof(*counter), error);

	(void)first;
	if (counter)
		counter->fs = fs;
	return counter;
}

static int merge_counter(void *first, void *of_run, struct error *error)
{
	struct xfspack_fragmentation *sum = &((struct extent_counter *)first)->counts;
	const struct xfspack_fragmentation *counts = &((struct extent_counter *)of_run)->counts;

	(void)error;
	sum->directories += counts->directories;
	sum->directory_extents += counts->directory_extents;
	sum->ideal_directory_extents += counts->ideal_directory_extents;
	sum->files += counts->files;
	sum->file_extents += counts->file_extents;
	sum->ideal_file_extents += counts->ideal_file_extents;
	return 0;
}

/* Turns sorted claims into regions that do not overlap, so a shared block counts once. */
static int list_regions(const struct claim_list *claims, struct region_list *regions,
                        struct error *error)
{
	uint32_t reach = 0;

	regions->count = 0;
	for (size_t i = 0; i < claims->count; i++) {
		const struct claim *claim = &claims->items[i];
		const uint32_t start = max_u32(claim->start, reach);
		const uint32_t end = claim->start + claim->length;
		const struct xfspack_region region = {start, end - start,
		                                      (enum xfspack_use)claim->use};
		struct xfspack_region *last =
			regions->count ? &regions->items[regions->count - 1] : NULL;

		if (end <= start)
			continue;
		if (last && start == reach && last->use == region.use && claim->use != USE_FREE)
			last->length += region.length;
		else if (array_append(regions, error, region) < 0)
			return -1;
		reach = end;
	}
	return 0;
}

static uint32_t count_shared(const struct ag_tree *tree)
{
	uint32_t blocks = 0;

	for (size_t i = 0; i < tree->count; i++)
		if (!(from_be32(tree->items[i].refcount.start) & REFCOUNT_COPY_ON_WRITE))
			blocks += from_be32(tree->items[i].refcount.length);
	return blocks;
}

static int describe_groups(const struct block_owners *owners, struct region_list *regions,
                           xfspack_group_function *function, void *context, struct error *error)
{
	for (uint32_t number = 0; number < owners->ags.count; number++) {
		const struct ag_metadata *ag = &owners->ags.items[number];

		if (list_regions(&ag->claims, regions, error) < 0)
			return -1;

		const struct xfspack_group group = {.number = number,
		                                    .blocks = length_of_ag(owners->fs, number),
		                                    .inodes = from_be32(ag->agi.inode_count),
		                                    .free_inodes = from_be32(ag->agi.free_inodes),
		                                    .shared_blocks =
		                                            count_shared(&ag->trees[TREE_REFCOUNT]),
		                                    .region_count = regions->count,
		                                    .regions = regions->items};

		if (function(context, &group) != 0)
			return fail_cancelled(error);
	}
	return 0;
}

int report_space(struct filesystem *fs, unsigned jobs, struct xfspack_fragmentation *fragmentation,
                 xfspack_group_function *function, void *context, struct error *error)
{
	static const struct owner_listener methods = {count_inode, give_up, split_counter,
	                                              merge_counter, free};
	struct extent_counter counter = {.fs = fs};
	struct block_owners owners = {
		.fs = fs, .methods = &methods, .listener = &counter, .jobs = jobs};
	struct region_list regions = {0};
	const bool failed =
		find_block_owners(&owners, error) < 0 ||
		(function && describe_groups(&owners, &regions, function, context, error) < 0);

	*fragmentation = counter.counts;
	free(regions.items);
	owners_free(&owners);
	return failed ? -1 : 0;
}
