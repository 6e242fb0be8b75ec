/*
 * The place of the root inode. We cannot choose it, because xfs_repair computes where mkfs.xfs
 * would have put it: after the headers, the B+tree roots, the first AGFL blocks and, if it is in AG
 * 0, the log.
 *
 * The number of AGFL blocks depends on the maximum height of the bnobt, cntbt and rmapbt. For AGs
 * so small that those trees never outgrow their roots, xfsprogs 6.7 changed the number. If that
 * moves the root inode, no place satisfies both old and new versions, and we call it disputed.
 * Only new versions know metadir, so with it there is no dispute.
 */
#include "geometry/heights.h"
#include "geometry/steps.h"

uint32_t ag_prelude_blocks(const struct geometry *geometry)
{
	const struct features *features = &geometry->features;

	return ag_header_blocks(geometry) + 3 + features->finobt + features->rmapbt +
	       features->reflink;
}

/* The AGFL blocks that mkfs.xfs allocates. `for_flat_tree` is the count for a tree of height 1. */
static uint32_t first_free_list(const struct geometry *geometry, uint32_t for_flat_tree)
{
	const uint32_t free_space = max_free_space_height(geometry) > 1 ? 2 : for_flat_tree;
	const uint32_t rmap = max_rmap_height(geometry) > 1 ? 2 : for_flat_tree;

	return 2 * free_space + (geometry->features.rmapbt ? rmap : 0);
}

static uint64_t root_chunk_after(const struct geometry *geometry, uint32_t free_list)
{
	const struct log_geometry *log = &geometry->log;
	const uint32_t alignment = max_u32(geometry->inode_alignment, 1);
	const bool on_stripe =
		geometry->stripe_unit && alignment > 1 && geometry->stripe_unit % alignment == 0;
	const uint64_t log_blocks = !log->external && log->ag == 0 ? log->blocks : 0;

	return round_up(ag_prelude_blocks(geometry) + free_list + log_blocks,
	                on_stripe ? geometry->stripe_unit : alignment);
}

uint64_t expected_root_chunk(const struct geometry *geometry)
{
	return root_chunk_after(geometry,
	                        first_free_list(geometry, geometry->features.metadir ? 0 : 1));
}

bool root_chunk_is_disputed(const struct geometry *geometry)
{
	return expected_root_chunk(geometry) !=
	       root_chunk_after(geometry, first_free_list(geometry, 0));
}

uint32_t undisputed_ag_blocks(const struct geometry *geometry)
{
	return 2 * fewest_entries(geometry, sizeof(struct disk_free_record)) + 1;
}
