#include "write/fingerprint.h"

#include <string.h>

#include "format/superblock.h"
#include "tree/directory.h"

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
	PART_ATIME,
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
	if (node->atime) {
		const be64 atime[] = {to_be64((uint64_t)node->atime->seconds),
		                      to_be64(node->atime->nanoseconds)};

		fingerprint_add(sum, PART_ATIME, slot, 0, atime, sizeof(atime));
	}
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

	const be64 halves[] = {to_be64(sum.high), to_be64(sum.low)};
	struct uuid uuid;

	/* Version 8 of RFC 9562 is for UUIDs that an application derives in its own way. */
	memcpy(uuid.bytes, halves, sizeof(uuid.bytes));
	uuid.bytes[6] = (uuid.bytes[6] & 0x0f) | 0x80;
	uuid.bytes[8] = (uuid.bytes[8] & 0x3f) | 0x80;
	return uuid;
}
