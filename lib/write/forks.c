#include "write/forks.h"

#include <string.h>

#include "format/quota.h"
#include "format/realtime.h"
#include "format/records.h"
#include "format/remote.h"

static void encode_extents(const struct layout *layout, struct fork_plan plan,
                           struct disk_extent *records)
{
	for (uint32_t i = 0; i < plan.count; i++) {
		const struct extent *extent = &layout->extents.items[plan.first + i];

		records[i] =
			encode_extent(&layout->geometry, extent->fork_block, extent->image_block,
		                      extent->length, extent->kind == EXTENT_UNWRITTEN);
	}
}

static int load_records(struct filler *filler, struct fork_plan plan, uint32_t btree_blocks,
                        struct error *error)
{
	const struct layout *layout = filler->image->layout;
	const struct extent *run = &layout->extents.items[plan.first + plan.count];

	if (array_reserve(&filler->records, plan.count, error) < 0 ||
	    array_reserve(&filler->btree_blocks, btree_blocks, error) < 0)
		return -1;
	encode_extents(layout, plan, filler->records.items);
	for (uint32_t number = 0; number < btree_blocks; number++) {
		if (number == run->fork_block + run->length)
			run++;
		filler->btree_blocks.items[number] = run->image_block + number - run->fork_block;
	}
	return 0;
}

/* The tree is valid until the filler loads another. A scattered one is asked for block by block. */
static int load_btree(struct filler *filler, uint32_t slot, enum fork fork, struct btree *tree,
                      struct error *error)
{
	const struct layout *layout = filler->image->layout;
	const struct fork_plan *plan = &layout->inodes[slot].forks[fork];
	const struct tree_shape shape = layout_fork_btree(layout, slot, fork);

	if (filler->loaded_fork != plan && load_records(filler, *plan, shape.blocks, error) < 0)
		return -1;
	filler->loaded_fork = plan;
	*tree = (struct btree){BTREE_EXTENTS, shape, filler->records.items,
	                       filler->btree_blocks.items, layout->inodes[slot].number};
	return 0;
}

int fill_fork_map(struct filler *filler, uint32_t slot, enum fork fork, uint8_t *inode,
                  struct inode_values *values, struct error *error)
{
	const struct layout *layout = filler->image->layout;
	const struct fork_plan plan = layout->inodes[slot].forks[fork];
	const uint32_t size = fork_size(&layout->geometry, values->fork_offset, fork);
	uint8_t *bytes = fork_bytes(inode, values->fork_offset, fork);
	struct btree tree;

	values->extents[fork] = plan.count;
	values->blocks += layout_fork_blocks(layout, slot, fork);
	if (!needs_extent_btree(size, plan.count)) {
		values->formats[fork] = FORK_EXTENTS;
		encode_extents(layout, plan, (struct disk_extent *)bytes);
		return 0;
	}
	if (load_btree(filler, slot, fork, &tree, error) < 0)
		return -1;
	values->formats[fork] = FORK_BTREE;
	encode_extent_btree_root(&filler->image->encoding, &tree, bytes, size);
	return 0;
}

static int fill_btree(struct filler *filler, const struct window *window, uint32_t slot,
                      enum fork fork, struct error *error)
{
	struct btree tree;

	if (load_btree(filler, slot, fork, &tree, error) < 0)
		return -1;
	for (uint64_t i = window->fork_block; i < window->fork_block + window->blocks; i++)
		encode_btree_block(window->encoding, &tree, (uint32_t)i, window_block(window, i));
	return 0;
}

int fill_extent(struct filler *filler, const struct extent *extent, uint8_t *bytes,
                struct error *error)
{
	const struct layout *layout = filler->image->layout;
	const uint32_t slot = extent->slot;
	struct window window = {&filler->image->encoding, layout->inodes[slot].number,
	                        extent->fork_block,       extent->image_block,
	                        extent->length,           NULL};

	window.bytes = bytes;
	switch (extent->kind) {
	case EXTENT_DIRECTORY: {
		const struct listing listing = layout_listing(layout, slot);

		return encode_directory(&window, &listing, &layout->inodes[slot].directory, error);
	}
	case EXTENT_SYMLINK: {
		const char *target = layout_node(layout, slot)->target;

		encode_remote_symlink(&window, target, (uint32_t)strlen(target));
		return 0;
	}
	case EXTENT_REALTIME_BITMAP:
		encode_realtime_bitmap(&window);
		return 0;
	case EXTENT_REALTIME_SUMMARY:
		encode_realtime_summary(&window);
		return 0;
	case EXTENT_QUOTA: {
		const enum quota_kind kind = quota_kind_of(internal_node(layout, slot));

		encode_quota_blocks(&window, kind, &layout->quotas[kind]);
		return 0;
	}
	case EXTENT_ATTRIBUTES:
		if (collect_attributes(&filler->attributes, layout, slot, error) < 0)
			return -1;
		return encode_attribute_blocks(&window, &filler->attributes.attributes, error);
	default:
		return fill_btree(filler, &window, slot,
		                  extent->kind == EXTENT_ATTR_BTREE ? ATTR_FORK : DATA_FORK, error);
	}
}
