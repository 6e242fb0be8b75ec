/* Parses attribute leaves: hash entries from the front, names and values from the end. */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "read/attributes.h"
#include "read/checksum.h"
#include "read/dabtree.h"

struct leaf_parser {
	struct stored_attributes *list;
	uint32_t block_size;
	uint32_t last_hash;
	/* Of the current leaf. */
	const uint8_t *bytes;
	uint8_t *taken; /* non-zero for each byte of the leaf that is accounted for */
	uint32_t used_bytes;
	uint32_t first_used;
};

static int take_bytes(struct leaf_parser *parser, uint32_t start, uint32_t size,
                      struct error *error)
{
	if (start + size > parser->block_size || !is_all_zero(parser->taken + start, size))
		return fail_with(error, "%u bytes at %u overlap others, or pass the block's end",
		                 size, start);
	memset(parser->taken + start, 1, size);
	return 0;
}

static uint32_t hash_of_attribute(const struct stored_attribute *attribute, size_t name_length)
{
	uint32_t hash = hash_of_name(attribute->name, name_length, false);

	if (attribute->name_space == ATTRIBUTE_PARENT && attribute->value) {
		const uint64_t parent = from_be64(*(const be64 *)attribute->value);

		hash ^= (uint32_t)(parent >> 32) ^ (uint32_t)parent;
	}
	return hash;
}

/* Fills in all but the namespace, and returns the bytes that the attribute takes. */
static uint32_t locate_attribute(const uint8_t *bytes, bool is_local,
                                 struct stored_attribute *attribute, uint8_t *name_length)
{
	const struct disk_local_attribute *local = (const void *)bytes;
	const struct disk_remote_attribute *remote = (const void *)bytes;

	if (is_local) {
		*name_length = local->name_length;
		attribute->name = (const char *)local->name_and_value;
		attribute->value = local->name_and_value + local->name_length;
		attribute->size = from_be16(local->value_length);
		return (uint32_t)sizeof(*local) + local->name_length + attribute->size;
	}
	*name_length = remote->name_length;
	attribute->name = (const char *)remote->name;
	attribute->size = from_be32(remote->value_length);
	attribute->remote_block = from_be32(remote->value_block);
	return (uint32_t)sizeof(*remote) + 2 + remote->name_length;
}

static int parse_entry(struct leaf_parser *parser, const struct disk_attribute_entry *entry,
                       struct error *error)
{
	const uint32_t offset = from_be16(entry->offset);
	const bool is_local = entry->flags & ATTRIBUTE_LOCAL;
	struct stored_attribute attribute = {
		.name_space = entry->flags & (uint8_t) ~(ATTRIBUTE_LOCAL | ATTRIBUTE_INCOMPLETE)};
	uint8_t name_length = 0;

	if (from_be32(entry->hash) < parser->last_hash)
		return fail_with(error, "its hash is out of order");
	parser->last_hash = from_be32(entry->hash);
	if (offset % ATTRIBUTE_ALIGNMENT != 0 ||
	    offset + (is_local ? sizeof(struct disk_local_attribute)
	                       : sizeof(struct disk_remote_attribute)) >
	            parser->block_size)
		return fail_with(error, "an offset of %u is impossible", offset);

	const uint32_t size = (uint32_t)round_up(
		locate_attribute(parser->bytes + offset, is_local, &attribute, &name_length),
		ATTRIBUTE_ALIGNMENT);

	if (take_bytes(parser, offset, size, error) < 0)
		return -1;
	parser->used_bytes += size;
	parser->first_used = min_u32(parser->first_used, offset);
	if (entry->flags & ATTRIBUTE_INCOMPLETE) {
		parser->list->has_incomplete = true;
		return 0;
	}
	if (!is_local && (attribute.size == 0 || attribute.size > MAX_ATTRIBUTE_VALUE))
		return fail_with(error, "a remote value of %u bytes is impossible", attribute.size);
	if (stored_attributes_add(parser->list, attribute, name_length, error) < 0)
		return -1;
	if (hash_of_attribute(&attribute, name_length) != parser->last_hash)
		return fail_with(error, "the hash is not that of '%.*s'", name_length,
		                 attribute.name);
	return 0;
}

static int check_accounts(struct leaf_parser *parser, const struct disk_attribute_leaf *leaf,
                          struct error *error)
{
	/* The end of a 64 KiB block is stored as 0. */
	const uint32_t first_used =
		from_be16(leaf->first_used) ? from_be16(leaf->first_used) : parser->block_size;

	if (expect_equal("the count of used bytes", from_be16(leaf->used_bytes), parser->used_bytes,
	                 error) < 0)
		return -1;
	if ((first_used > parser->first_used || (!leaf->has_holes && parser->used_bytes > 0)) &&
	    expect_equal("the first used byte", first_used, parser->first_used, error) < 0)
		return -1;
	if (first_used < sizeof(*leaf) + from_be16(leaf->count) * sizeof(leaf->entries[0]))
		return fail_with(error, "the first used byte lies among the entries");
	for (size_t i = 0; i < COUNT_OF(leaf->gaps); i++)
		if (take_bytes(parser, from_be16(leaf->gaps[i].offset),
		               from_be16(leaf->gaps[i].length), error) < 0)
			return fail_in(error, "free area %zu", i);
	return 0;
}

static int parse_leaf(void *context, const void *bytes, bool is_root, uint32_t *last_hash,
                      struct error *error)
{
	struct leaf_parser *parser = context;
	const struct disk_attribute_leaf *leaf = bytes;
	const uint32_t count = from_be16(leaf->count);
	const uint32_t table_size = (uint32_t)(sizeof(*leaf) + count * sizeof(leaf->entries[0]));

	if (expect_magic(from_be16(leaf->header.magic), ATTRIBUTE_LEAF_MAGIC, error) < 0)
		return -1;
	if (table_size > parser->block_size || (count == 0 && !is_root))
		return fail_with(error, "a leaf of %u entries is impossible", count);
	parser->bytes = bytes;
	parser->used_bytes = 0;
	parser->first_used = parser->block_size;
	memset(parser->taken, 0, parser->block_size);
	memset(parser->taken, 1, table_size);
	for (uint32_t i = 0; i < count; i++)
		if (parse_entry(parser, &leaf->entries[i], error) < 0)
			return fail_in(error, "entry %u", i);
	*last_hash = parser->last_hash;
	return check_accounts(parser, leaf, error);
}

int read_attribute_leaves(struct filesystem *fs, const struct extent_map *map,
                          struct stored_attributes *list, uint64_t *blocks, struct error *error)
{
	const struct dabtree_fork tree = {fs, map, fs->block_size, 0, extent_map_end(map)};
	struct leaf_parser parser = {
		.list = list, .block_size = fs->block_size, .taken = malloc(fs->block_size)};
	const int result = parser.taken ? walk_dabtree(&tree, parse_leaf, &parser, blocks, error)
	                                : fail_memory(error);

	free(parser.taken);
	return result;
}
