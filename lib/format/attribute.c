/*
 * The layout of an attribute fork.
 *
 * Attributes that fit in the inode are stored there in shortform. Otherwise they go into leaf
 * blocks in hash order, each leaf filled before the next begins, and two or more leaves get dabtree
 * nodes above them. A value is local to its leaf if its entry takes less than three quarters of a
 * block. A larger one is remote: it gets blocks of its own, after the dabtree.
 *
 * Measuring and encoding both divide the leaves with leaf_end(), so they cannot disagree.
 */
#include "format/attribute.h"

#include <stdlib.h>
#include <string.h>

#include "format/dabtree.h"
#include "format/remote.h"

static uint32_t hash_attribute(const struct attribute *attribute)
{
	const uint32_t hash = hash_name(attribute->name, attribute->name_length);

	if (attribute->flags != ATTRIBUTE_PARENT)
		return hash;

	/*
	 * Hard links in different directories often have the same name, so XFS mixes in the parent.
	 */
	const uint64_t parent =
		from_be64(((const struct disk_parent_pointer *)attribute->value)->inode);

	return hash ^ (uint32_t)parent ^ (uint32_t)(parent >> 32);
}

/* A total order, so that the result does not depend on the C library's qsort(). */
static int compare_attributes(const void *first, const void *second)
{
	const struct attribute *a = first;
	const struct attribute *b = second;
	int order = compare_u64(a->hash, b->hash);

	if (order == 0)
		order = compare_u64(a->flags, b->flags);
	if (order == 0)
		order = compare_u64(a->name_length, b->name_length);
	if (order == 0)
		order = memcmp(a->name, b->name, a->name_length);
	if (order == 0 && a->flags == ATTRIBUTE_PARENT)
		order = memcmp(a->value, b->value, sizeof(struct disk_parent_pointer));
	return order;
}

void sort_attributes(struct attributes *attributes)
{
	for (size_t i = 0; i < attributes->count; i++)
		attributes->items[i].hash = hash_attribute(&attributes->items[i]);
	if (attributes->count > 1)
		qsort(attributes->items, attributes->count, sizeof(*attributes->items),
		      compare_attributes);
}

static uint8_t *put_name_and_value(uint8_t *at, const struct attribute *attribute)
{
	at = mempcpy(at, attribute->name, attribute->name_length);
	return attribute->value_length ? mempcpy(at, attribute->value, attribute->value_length)
	                               : at;
}

uint32_t short_attributes_size(const struct attributes *attributes)
{
	uint32_t size = sizeof(struct disk_short_attributes);

	if (attributes->count > UINT8_MAX)
		return UINT32_MAX;
	for (size_t i = 0; i < attributes->count; i++) {
		const struct attribute *attribute = &attributes->items[i];

		if (attribute->name_length >= UINT8_MAX || attribute->value_length >= UINT8_MAX)
			return UINT32_MAX;
		size += (uint32_t)sizeof(struct disk_short_attribute) + attribute->name_length +
		        attribute->value_length;
	}
	return size;
}

void encode_short_attributes(const struct attributes *attributes, uint8_t *fork)
{
	struct disk_short_attributes *header = (struct disk_short_attributes *)fork;
	uint8_t *at = fork + sizeof(*header);

	for (size_t i = 0; i < attributes->count; i++) {
		const struct attribute *attribute = &attributes->items[i];
		struct disk_short_attribute *entry = (struct disk_short_attribute *)at;

		entry->name_length = attribute->name_length;
		entry->value_length = (uint8_t)attribute->value_length;
		entry->flags = attribute->flags;
		at = put_name_and_value(entry->name_and_value, attribute);
	}
	header->total_size = to_be16((uint16_t)(at - fork));
	header->count = (uint8_t)attributes->count;
}

static uint32_t local_size(const struct attribute *attribute)
{
	return (uint32_t)round_up(sizeof(struct disk_local_attribute) + attribute->name_length +
	                                  attribute->value_length,
	                          ATTRIBUTE_ALIGNMENT);
}

static bool is_local(const struct geometry *geometry, const struct attribute *attribute)
{
	return local_size(attribute) < geometry->block_size / 4 * 3;
}

/* The bytes of the attribute's name entry, with the value if that is local. */
static uint32_t stored_size(const struct geometry *geometry, const struct attribute *attribute)
{
	if (is_local(geometry, attribute))
		return local_size(attribute);
	return (uint32_t)round_up(sizeof(struct disk_remote_attribute) + 2 + attribute->name_length,
	                          ATTRIBUTE_ALIGNMENT);
}

static uint32_t value_blocks(const struct geometry *geometry, const struct attribute *attribute)
{
	return is_local(geometry, attribute) ? 0 : remote_blocks(geometry, attribute->value_length);
}

/* The first attribute that does not fit in the leaf that starts with `first`. */
static size_t leaf_end(const struct geometry *geometry, const struct attributes *attributes,
                       size_t first)
{
	size_t used = sizeof(struct disk_attribute_leaf);
	size_t end = first;

	for (; end < attributes->count; end++) {
		used += sizeof(struct disk_attribute_entry) +
		        stored_size(geometry, &attributes->items[end]);
		if (used > geometry->block_size)
			break;
	}
	if (end == attributes->count)
		return end;

	/* Before 6.4, xfs_repair rejects a tree whose last two leaves end with the same hash. */
	const uint32_t highest = attributes->items[attributes->count - 1].hash;

	while (attributes->items[first].hash != highest &&
	       attributes->items[end - 1].hash == highest)
		end--;
	return end;
}

static struct dabtree attribute_tree(const struct geometry *geometry,
                                     const struct attributes *attributes)
{
	uint32_t leaves = 0;

	for (size_t first = 0; first < attributes->count; leaves++)
		first = leaf_end(geometry, attributes, first);
	return dabtree_of(geometry, 0, geometry->block_size, leaves);
}

uint64_t attribute_blocks(const struct geometry *geometry, const struct attributes *attributes)
{
	uint64_t blocks = attribute_tree(geometry, attributes).shape.blocks;

	for (size_t i = 0; i < attributes->count; i++)
		blocks += value_blocks(geometry, &attributes->items[i]);
	return blocks;
}

/* The hash entries grow from the front of a leaf, and the names and values from its end. */
static void add_to_leaf(const struct geometry *geometry, struct disk_attribute_leaf *leaf,
                        const struct attribute *attribute, uint32_t value_block)
{
	const uint16_t index = from_be16(leaf->count);
	const uint32_t used = from_be16(leaf->used_bytes) + stored_size(geometry, attribute);
	const uint32_t offset = geometry->block_size - used;
	const bool local = is_local(geometry, attribute);
	void *stored = (uint8_t *)leaf + offset;

	leaf->entries[index] = (struct disk_attribute_entry){
		.hash = to_be32(attribute->hash),
		.offset = to_be16((uint16_t)offset),
		.flags = (uint8_t)(attribute->flags | (local ? ATTRIBUTE_LOCAL : 0)),
	};
	leaf->count = to_be16((uint16_t)(index + 1));
	leaf->used_bytes = to_be16((uint16_t)used);
	leaf->first_used = to_be16((uint16_t)offset);
	if (local) {
		struct disk_local_attribute *entry = stored;

		entry->value_length = to_be16((uint16_t)attribute->value_length);
		entry->name_length = attribute->name_length;
		put_name_and_value(entry->name_and_value, attribute);
	} else {
		struct disk_remote_attribute *entry = stored;

		entry->value_block = to_be32(value_block);
		entry->value_length = to_be32(attribute->value_length);
		entry->name_length = attribute->name_length;
		memcpy(entry->name, attribute->name, attribute->name_length);
	}
}

static void finish_leaf(const struct geometry *geometry, struct disk_attribute_leaf *leaf)
{
	const size_t start = sizeof(*leaf) + from_be16(leaf->count) * sizeof(leaf->entries[0]);
	const size_t length = from_be16(leaf->first_used) - start;

	if (length > 0)
		leaf->gaps[0] =
			(struct disk_gap){to_be16((uint16_t)start), to_be16((uint16_t)length)};
	set_checksum(leaf, geometry->block_size, &leaf->header.crc);
}

int encode_attribute_blocks(const struct window *window, const struct attributes *attributes,
                            struct error *error)
{
	const struct geometry *geometry = window->encoding->geometry;
	const struct dabtree tree = attribute_tree(geometry, attributes);
	uint32_t *last_hashes = allocate_zeroed(tree.shape.width[0], sizeof(*last_hashes), error);
	uint32_t value_block = tree.shape.blocks;
	size_t next = 0;

	if (!last_hashes)
		return -1;
	for (uint32_t index = 0; index < tree.shape.width[0]; index++) {
		struct disk_attribute_leaf *leaf = begin_da_block(
			window, &tree, (struct tree_position){0, index}, ATTRIBUTE_LEAF_MAGIC);

		for (const size_t end = leaf_end(geometry, attributes, next); next < end; next++) {
			const struct attribute *attribute = &attributes->items[next];

			if (leaf)
				add_to_leaf(geometry, leaf, attribute, value_block);
			if (!is_local(geometry, attribute))
				encode_remote_value(window, value_block, attribute->value,
				                    attribute->value_length);
			value_block += value_blocks(geometry, attribute);
			last_hashes[index] = attribute->hash;
		}
		if (leaf)
			finish_leaf(geometry, leaf);
	}
	encode_da_nodes(window, &tree, last_hashes);
	free(last_hashes);
	return 0;
}

uint32_t encode_acl(const uint8_t *xattr, uint32_t size, uint8_t *out)
{
	const struct {
		le16 tag;
		le16 permissions;
		le32 id;
	} *from = (const void *)(xattr + sizeof(le32));
	const uint32_t count = (uint32_t)((size - sizeof(le32)) / sizeof(*from));

	if (out) {
		struct disk_acl_entry *to = (struct disk_acl_entry *)(out + sizeof(be32));

		*(be32 *)out = to_be32(count);
		for (uint32_t i = 0; i < count; i++)
			to[i] = (struct disk_acl_entry){
				.tag = to_be32(from_le16(from[i].tag)),
				.id = to_be32(from_le32(from[i].id)),
				.permissions = to_be16(from_le16(from[i].permissions)),
			};
	}
	return (uint32_t)(sizeof(be32) + count * sizeof(struct disk_acl_entry));
}
