#include "write/inodes.h"

#include <string.h>

#include "tree/extras.h"
#include "write/forks.h"

static uint16_t flags_of(const struct node *node)
{
	return (uint16_t)((node->flags & NODE_IMMUTABLE ? INODE_IMMUTABLE : 0) |
	                  (node->flags & NODE_APPEND_ONLY ? INODE_APPEND_ONLY : 0) |
	                  (node->flags & NODE_NO_DUMP ? INODE_NO_DUMP : 0) |
	                  (node->flags & NODE_NO_ATIME ? INODE_NO_ATIME : 0));
}

static void take_extras(const struct geometry *geometry, const struct node_extras *extras,
                        struct inode_values *values)
{
	values->flags |= extras->flags;
	values->flags2 |= extras->dax ? INODE2_DAX : 0;
	values->extent_size_hint = clamp_size_hint(geometry, extras->hints[EXTENT_SIZE_HINT]);
	if (geometry->features.reflink)
		values->cow_extent_size_hint =
			clamp_size_hint(geometry, extras->hints[COW_SIZE_HINT]);
}

/* Gives an inode what the kernel would have passed down to it from the root. */
static void inherit(const struct inheritance *from, struct inode_values *values)
{
	const bool is_directory = S_ISDIR(values->mode);

	if (!is_directory && !S_ISREG(values->mode))
		return;
	if (from->extent_size_hint)
		values->extent_size_hint = from->extent_size_hint;
	if (from->cow_extent_size_hint)
		values->cow_extent_size_hint = from->cow_extent_size_hint;
	if (from->dax)
		values->flags2 |= INODE2_DAX;
	if (is_directory && from->has_project)
		values->flags |= INODE_INHERIT_PROJECT;
	if (is_directory && from->realtime)
		values->flags |= INODE_INHERIT_REALTIME;
}

static void set_policy(const struct layout *layout, const struct node *node,
                       struct inode_values *values)
{
	values->project = layout_project(layout, node);
	if (node->extras)
		take_extras(&layout->geometry, node->extras, values);
	inherit(layout_inheritance(layout, node), values);
	if (values->extent_size_hint)
		values->flags |=
			S_ISDIR(node->mode) ? INODE_INHERIT_EXTENT_SIZE : INODE_EXTENT_SIZE;
	if (values->cow_extent_size_hint)
		values->flags2 |= INODE2_COW_EXTENT_SIZE;
}

static void mark_internal(const struct layout *layout, const struct internal_node *internal,
                          struct inode_values *values)
{
	if (layout->geometry.features.metadir) {
		values->metatype = internal->type;
		values->flags =
			S_ISDIR(values->mode) ? METADATA_DIRECTORY_FLAGS : METADATA_FILE_FLAGS;
		values->flags2 |= INODE2_METADATA;
		return;
	}
	if (internal->type == METATYPE_REALTIME_BITMAP)
		values->flags |= INODE_REALTIME_BITMAP;
	if (internal->type == METATYPE_REALTIME_BITMAP ||
	    internal->type == METATYPE_REALTIME_SUMMARY)
		values->size = (values->blocks -
		                layout_fork_btree(layout, internal->slot, DATA_FORK).blocks) *
		               layout->geometry.block_size;
}

/* For a fork that has no extents, and is not a regular file's. */
static void fill_inline_data(const struct layout *layout, uint32_t slot, uint8_t *fork,
                             struct inode_values *values)
{
	const struct node *node = layout_node(layout, slot);

	values->formats[DATA_FORK] = FORK_INLINE;
	if (S_ISDIR(node->mode)) {
		const struct listing listing = layout_listing(layout, slot);

		values->size = encode_short_directory(&listing, fork);
	} else if (S_ISLNK(node->mode)) {
		memcpy(fork, node->target, (size_t)values->size);
	} else {
		values->formats[DATA_FORK] = FORK_DEVICE;
		encode_device_fork(node->device.major, node->device.minor, fork);
	}
}

static int fill_data_fork(struct filler *filler, uint32_t slot, uint8_t *inode,
                          struct inode_values *values, struct error *error)
{
	const struct layout *layout = filler->image->layout;
	const struct node *node = layout_node(layout, slot);
	const struct inode_plan *plan = &layout->inodes[slot];

	if (S_ISREG(node->mode)) {
		/* As in mkfs.xfs, a reserved file is empty, with blocks preallocated past EOF. */
		if (!content_is_reserved(&node->content))
			values->size = node->content.size;
		else if (node->content.size > 0)
			values->flags |= INODE_PREALLOCATED;
		if (plan->file.original || plan->file.copies || layout_loans(layout, slot))
			values->flags2 |= INODE2_REFLINK;
	} else if (S_ISDIR(node->mode)) {
		values->size = (uint64_t)plan->directory.blocks[SEGMENT_DATA] *
		               layout->geometry.directory_block_size;
	} else if (S_ISLNK(node->mode)) {
		values->size = strlen(node->target);
	}
	if (S_ISREG(node->mode) || plan->forks[DATA_FORK].count > 0)
		return fill_fork_map(filler, slot, DATA_FORK, inode, values, error);
	fill_inline_data(layout, slot, fork_bytes(inode, plan->fork_offset, DATA_FORK), values);
	return 0;
}

static int fill_attr_fork(struct filler *filler, uint32_t slot, uint8_t *inode,
                          struct inode_values *values, struct error *error)
{
	const struct layout *layout = filler->image->layout;

	/* xfs_repair wants this format even where there is no fork. */
	values->formats[ATTR_FORK] = FORK_EXTENTS;
	if (values->fork_offset == 0)
		return 0;
	if (layout->inodes[slot].attr_blocks > 0)
		return fill_fork_map(filler, slot, ATTR_FORK, inode, values, error);
	if (collect_attributes(&filler->attributes, layout, slot, error) < 0)
		return -1;
	values->formats[ATTR_FORK] = FORK_INLINE;
	encode_short_attributes(&filler->attributes.attributes,
	                        fork_bytes(inode, values->fork_offset, ATTR_FORK));
	return 0;
}

static int fill_inode(struct filler *filler, uint32_t slot, uint8_t *inode, struct error *error)
{
	const struct layout *layout = filler->image->layout;
	const struct node *node = layout_node(layout, slot);
	struct inode_values values = {
		.number = layout->inodes[slot].number,
		.mode = node->mode,
		.flags = flags_of(node),
		.uid = node->uid,
		.gid = node->gid,
		.links = node->links,
		.atime = node_extra_time(node, ACCESS_TIME),
		.mtime = node->mtime,
		.ctime = node_extra_time(node, CHANGE_TIME),
		.birth_time = node_extra_time(node, BIRTH_TIME),
		.fork_offset = layout->inodes[slot].fork_offset,
	};

	if (fill_data_fork(filler, slot, inode, &values, error) < 0 ||
	    fill_attr_fork(filler, slot, inode, &values, error) < 0)
		return -1;
	if (internal_node(layout, slot))
		mark_internal(layout, internal_node(layout, slot), &values);
	else
		set_policy(layout, node, &values);
	encode_inode(&filler->image->encoding, &values, inode);
	return 0;
}

int fill_inodes(struct filler *filler, const struct xfs_piece *piece, uint8_t *bytes,
                struct error *error)
{
	const struct layout *layout = filler->image->layout;
	const struct geometry *geometry = &layout->geometry;
	const uint64_t first_number = first_inode_in(geometry, piece->block);
	uint32_t rank = rank_of_number(layout, first_number);

	for (uint32_t i = 0; i < piece->blocks * inodes_per_block(geometry); i++) {
		uint8_t *inode = bytes + (size_t)i * geometry->inode_size;

		if (rank == layout->slot_count ||
		    layout->inodes[slot_of_rank(layout, rank)].number != first_number + i)
			encode_free_inode(&filler->image->encoding, first_number + i, inode);
		else if (fill_inode(filler, slot_of_rank(layout, rank++), inode, error) < 0)
			return -1;
	}
	return 0;
}
