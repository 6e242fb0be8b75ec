#include "plan/measure.h"

#include <inttypes.h>
#include <string.h>

#include "format/remote.h"
#include "plan/attributes.h"
#include "plan/pool.h"
#include "tree/extras.h"

/* Keeps sums of blocks far from overflow, and the list of extents small. */
#define MAX_DATA (1024 * TiB)

static int blame(const struct layout *layout, const struct node *node, struct error *error)
{
	fail_at_node(error, node);
	return fail_in_source(error, layout->tree, node);
}

static void count_clamped_time(struct layout *layout, const struct node *node,
                               struct timestamp time)
{
	struct loss *loss = &layout->clamped_times;

	if (clamp_time(layout->geometry.features.bigtime, time).seconds == time.seconds ||
	    loss->count++ > 0)
		return;
	error_set(&loss->example, ERROR_NONE, 0, "time %" PRId64, time.seconds);
	fail_at_node(&loss->example, node);
}

static int measure_attribute_fork(struct layout *layout, uint32_t slot, struct attribute_list *list,
                                  struct error *error)
{
	struct inode_plan *inode = &layout->inodes[slot];

	if (collect_attributes(list, layout, slot, error) < 0)
		return -1;
	if (list->attributes.count == 0)
		return 0;

	const uint32_t short_size = short_attributes_size(&list->attributes);

	layout->has_xattrs = true;
	inode->fork_offset =
		choose_fork_offset(&layout->geometry, layout_node(layout, slot)->mode, short_size);
	if (short_size <= fork_size(&layout->geometry, inode->fork_offset, ATTR_FORK))
		return 0;
	if (measure_attribute_blocks(list, layout, slot, error) < 0)
		return -1;
	layout->fork_blocks += inode->attr_blocks;
	return 0;
}

static void measure_directory_fork(struct layout *layout, uint32_t slot)
{
	const struct geometry *geometry = &layout->geometry;
	const struct listing listing = layout_listing(layout, slot);
	struct inode_plan *inode = &layout->inodes[slot];

	inode->directory = measure_directory(geometry, &listing);
	inode->may_be_short = fits_short_form(&listing, &inode->directory,
	                                      fork_size(geometry, inode->fork_offset, DATA_FORK));
	for (size_t segment = 0; segment < SEGMENT_COUNT && !inode->may_be_short; segment++)
		layout->fork_blocks += (uint64_t)inode->directory.blocks[segment] *
		                       (geometry->directory_block_size / geometry->block_size);
}

static int check_directory(const struct layout *layout, uint32_t slot, struct error *error)
{
	if (layout->inodes[slot].directory.blocks[SEGMENT_DATA] <
	    DIRECTORY_SEGMENT_BYTES / layout->geometry.directory_block_size)
		return 0;
	error_set(error, ERROR_FAILED, 0,
	          "its entries pass the 32 GiB that an XFS directory holds");
	return blame(layout, layout_node(layout, slot), error);
}

static int measure_file(struct layout *layout, uint32_t slot, struct error *error)
{
	const struct data_runs *unwritten = layout_unwritten(layout, slot);
	uint64_t blocks = layout_file_blocks(layout, slot);

	if (layout->inodes[slot].file.original || layout_loans(layout, slot)) {
		layout->saved_blocks += blocks;
		blocks = 0;
	}
	for (size_t i = 0; unwritten && i < unwritten->count; i++)
		blocks += unwritten->runs[i].length;
	layout->file_blocks += blocks;
	layout->fork_blocks += blocks;
	if (layout->file_blocks <= MAX_DATA / layout->geometry.block_size)
		return 0;
	error_set(error, ERROR_FAILED, 0, "with this file the data passes the limit of 1 PiB");
	return blame(layout, layout_node(layout, slot), error);
}

uint32_t symlink_blocks(const struct layout *layout, uint32_t slot)
{
	const struct geometry *geometry = &layout->geometry;
	const uint32_t length = (uint32_t)strlen(layout_node(layout, slot)->target);

	if (length <= fork_size(geometry, layout->inodes[slot].fork_offset, DATA_FORK))
		return 0;
	return remote_blocks(geometry, length);
}

static int measure_inode(struct layout *layout, uint32_t slot, struct attribute_list *list,
                         struct error *error)
{
	const struct node *node = layout_node(layout, slot);

	count_clamped_time(layout, node, node->mtime);
	for (size_t i = 0; node->extras && node->extras->has_times && i < EXTRA_TIMES; i++)
		if (!same_timestamp(node->extras->times[i], node->mtime))
			count_clamped_time(layout, node, node->extras->times[i]);
	if (measure_attribute_fork(layout, slot, list, error) < 0)
		return -1;
	if (S_ISREG(node->mode))
		return measure_file(layout, slot, error);
	if (S_ISLNK(node->mode))
		layout->fork_blocks += symlink_blocks(layout, slot);
	if (!S_ISDIR(node->mode))
		return 0;
	measure_directory_fork(layout, slot);
	return check_directory(layout, slot, error);
}

static int measure_pool(struct layout *layout, struct error *error)
{
	if (!layout->tree->has_image_source || !layout->geometry.features.reflink)
		return 0;
	if (pool_shared_blocks(layout, error) < 0)
		return -1;
	for (size_t i = 0; i < layout->pool.count; i++) {
		const uint64_t blocks = layout->pool.items[i].blocks;

		layout->file_blocks += blocks;
		layout->fork_blocks += blocks;
		layout->saved_blocks -= blocks; /* each borrower adds all of its own */
	}
	return 0;
}

int measure_inodes(struct layout *layout, struct error *error)
{
	if (measure_pool(layout, error) < 0)
		return -1;

	struct attribute_list list = {0};
	int result = layout->geometry.features.parent ? index_links(layout, error) : 0;

	for (uint32_t slot = 0; slot < layout->slot_count && result == 0; slot++)
		result = measure_inode(layout, slot, &list, error);
	attribute_list_free(&list);
	return result;
}
