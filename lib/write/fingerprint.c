#include "write/fingerprint.h"

#include <string.h>

#include "format/superblock.h"
#include "tree/directory.h"
#include "tree/extras.h"

/* These values are hashed into every derived UUID, so they must never change. */
enum part {
	PART_DATA,
	PART_INODE,
	PART_ENTRY,
	PART_TARGET,
	PART_XATTR_NAME,
	PART_XATTR_VALUE,
	PART_SUPERBLOCK,
	PART_INHERITANCE,
	PART_EXTRAS,
	PART_EXTENT,
	PART_QUOTA_LIMIT,
};

void fingerprint_file_data(struct fingerprint *sum, uint32_t slot, uint64_t offset,
                           const void *data, size_t size)
{
	fingerprint_add(sum, PART_DATA, slot, offset, data, size);
}

/* The size and sharing of a regular file, or the numbers of a device. */
static void describe_content(const struct layout *layout, uint32_t slot, be64 words[2])
{
	const struct node *node = layout_node(layout, slot);

	if (S_ISREG(node->mode)) {
		words[0] = to_be64(node->content.size);
		words[1] = to_be64((uint64_t)(content_is_reserved(&node->content)) << 32 |
		                   layout->inodes[slot].file.original);
	} else if (is_special_file(node->mode)) {
		words[0] = to_be64(node->device.major);
		words[1] = to_be64(node->device.minor);
	}
}

/* An image source also decides which blocks are preallocated or shared, and the extents tell. */
static void fingerprint_extras(struct fingerprint *sum, const struct layout *layout, uint32_t slot)
{
	const struct node *node = layout_node(layout, slot);
	const struct node_extras *extras = node->extras;
	const struct fork_plan fork = layout->inodes[slot].forks[DATA_FORK];
	be64 words[3 + 2 * EXTRA_TIMES] = {
		to_be64((uint64_t)extras->dax << 48 | (uint64_t)extras->flags << 32 |
	                extras->project),
		to_be64(extras->hints[EXTENT_SIZE_HINT]),
		to_be64(extras->hints[COW_SIZE_HINT]),
	};

	for (enum extra_time which = 0; which < EXTRA_TIMES; which++) {
		words[3 + 2 * which] = to_be64((uint64_t)node_extra_time(node, which).seconds);
		words[4 + 2 * which] = to_be64(node_extra_time(node, which).nanoseconds);
	}
	fingerprint_add(sum, PART_EXTRAS, slot, 0, words, sizeof(words));
	for (uint32_t i = 0; i < fork.count; i++) {
		const struct extent *extent = &layout->extents.items[fork.first + i];
		const be64 place[] = {to_be64(extent->image_block),
		                      to_be64((uint64_t)extent->kind << 32 | extent->length)};

		fingerprint_add(sum, PART_EXTENT, slot, extent->fork_block, place, sizeof(place));
	}
}

static void fingerprint_inode(struct fingerprint *sum, const struct layout *layout, uint32_t slot)
{
	const struct node *node = layout_node(layout, slot);
	be64 words[5] = {
		to_be64((uint64_t)node->mode << 48 | (uint64_t)node->flags << 32 |
	                node->mtime.nanoseconds),
		to_be64((uint64_t)node->mtime.seconds),
		to_be64((uint64_t)node->uid << 32 | node->gid),
	};

	describe_content(layout, slot, words + 3);
	fingerprint_add(sum, PART_INODE, slot, 0, words, sizeof(words));
	if (node->extras)
		fingerprint_extras(sum, layout, slot);
	if (S_ISLNK(node->mode))
		fingerprint_add(sum, PART_TARGET, slot, 0, node->target, strlen(node->target));
	for (uint32_t i = 0; S_ISDIR(node->mode) && i < node->directory.count; i++) {
		const struct entry *entry = &node->directory.entries[i];

		entry_prefetch_ahead(entry, node->directory.count - i);
		fingerprint_add(sum, PART_ENTRY, slot, entry->node->index, entry->name,
		                entry->name_length);
	}
	for (uint32_t i = 0; node->xattrs && i < node->xattrs->count; i++) {
		const struct xattr *xattr = &node->xattrs->items[i];

		fingerprint_add(sum, PART_XATTR_NAME, slot, i, xattr->name, strlen(xattr->name));
		fingerprint_add(sum, PART_XATTR_VALUE, slot, i, xattr->value, xattr->size);
	}
}

void fingerprint_inodes(struct fingerprint *sum, const struct layout *layout, uint32_t first,
                        uint32_t count)
{
	for (uint32_t slot = first; slot < layout->slot_count && slot - first < count; slot++)
		fingerprint_inode(sum, layout, slot);
}

static void fingerprint_quota_limits(struct fingerprint *sum, const struct tree *tree)
{
	for (enum quota_kind kind = 0; kind < QUOTA_KINDS; kind++)
		for (size_t i = 0; i < tree->quota_limits[kind].count; i++) {
			const struct quota_limit *limit = &tree->quota_limits[kind].items[i];
			const be64 words[] = {to_be64(limit->bytes.hard),
			                      to_be64(limit->bytes.soft),
			                      to_be64(limit->inodes.hard),
			                      to_be64(limit->inodes.soft),
			                      to_be64(limit->realtime_bytes.hard),
			                      to_be64(limit->realtime_bytes.soft),
			                      to_be64(limit->inode_grace),
			                      to_be64(limit->block_grace),
			                      to_be64(limit->realtime_grace)};

			fingerprint_add(sum, PART_QUOTA_LIMIT, kind, limit->id, words,
			                sizeof(words));
		}
}

struct uuid fingerprint_to_uuid(struct fingerprint sum, const struct layout *layout,
                                const char label[LABEL_SIZE])
{
	const struct inheritance *inherited = &layout->geometry.inheritance;
	const be32 words[] = {
		to_be32(inherited->extent_size_hint),
		to_be32(inherited->cow_extent_size_hint),
		to_be32(inherited->project),
		to_be32((uint32_t)(inherited->has_project << 2 | inherited->realtime << 1 |
	                           inherited->dax)),
	};
	struct superblock_values values = {0};
	struct disk_superblock super;

	memcpy(values.label, label, sizeof(values.label));
	describe_superblock(&(struct encoding){.geometry = &layout->geometry}, &values, &super);
	/* The fields of metadir follow from those before them. */
	fingerprint_add(&sum, PART_SUPERBLOCK, 0, 0, &super,
	                offsetof(struct disk_superblock, metadata_root_inode));
	fingerprint_add(&sum, PART_INHERITANCE, 0, 0, words, sizeof(words));
	fingerprint_quota_limits(&sum, layout->tree);

	const be64 halves[] = {to_be64(sum.high), to_be64(sum.low)};
	struct uuid uuid;

	memcpy(uuid.bytes, halves, sizeof(uuid.bytes));
	shape_as_uuid(uuid.bytes);
	return uuid;
}
