/*
 * A depth-first walk that is safe on a damaged tree. Each child must be one level below its parent,
 * and each block must name the previous block of its level as its left sibling. So no block is
 * visited twice, whatever the pointers say.
 */
#include <stdlib.h>

#include "read/btree_types.h"

enum {
	TALLEST_TREE = 16
};

struct tree_walk {
	struct filesystem *fs;
	const struct tree_type *type;
	const struct tree_visitor *visitor;
	const struct inode_root *inode_root; /* NULL for a tree of an AG */
	uint64_t owner;
	uint32_t root_level;
	struct {
		bool begun;
		uint64_t block;
		uint64_t right;
	} last[TALLEST_TREE];
	bool has_record;
	struct tree_key last_key;
	bool located; /* the error names its block already */
};

/* A block or an inode's root, whichever header it has. */
struct tree_node {
	uint32_t level;
	uint32_t count;
	uint32_t capacity;
	uint64_t left;
	uint64_t right;
	const uint8_t *entries;
};

struct key_range {
	struct tree_key low;
	struct tree_key high;
};

static int visit_block(struct tree_walk *walk, uint64_t pointer, uint32_t level,
                       struct key_range *range, struct error *error);

static uint32_t keys_size(const struct tree_walk *walk)
{
	return walk->type->key_size * (walk->type->high_of_record ? 2 : 1);
}

static uint32_t entry_size(const struct tree_walk *walk, uint32_t level)
{
	return level == 0 ? walk->type->record_size : keys_size(walk) + (walk->inode_root ? 8 : 4);
}

static uint32_t inode_root_capacity(const struct tree_walk *walk)
{
	return (walk->inode_root->size - (uint32_t)sizeof(struct disk_extent_btree_root)) /
	       entry_size(walk, 1);
}

static uint64_t short_pointer(be32 pointer)
{
	return from_be32(pointer) == UINT32_MAX ? NO_BLOCK : from_be32(pointer);
}

static int parse_ag_block(struct tree_walk *walk, const uint8_t *bytes, uint64_t position,
                          struct tree_node *node, struct error *error)
{
	const struct disk_ag_btree_header *header = (const void *)bytes;

	*node = (struct tree_node){.level = from_be16(header->level),
	                           .count = from_be16(header->count),
	                           .left = short_pointer(header->left),
	                           .right = short_pointer(header->right),
	                           .entries = bytes + sizeof(*header)};
	if (expect_v5_fields(walk->fs, bytes, walk->fs->block_size, V5_FIELDS_OF(header), error) <
	    0)
		return -1;
	return expect_place(header->address, position, from_be32(header->ag), walk->owner, error);
}

static int parse_extent_block(struct tree_walk *walk, const uint8_t *bytes, uint64_t position,
                              struct tree_node *node, struct error *error)
{
	const struct disk_extent_btree_header *header = (const void *)bytes;

	*node = (struct tree_node){.level = from_be16(header->level),
	                           .count = from_be16(header->count),
	                           .left = from_be64(header->left),
	                           .right = from_be64(header->right),
	                           .entries = bytes + sizeof(*header)};
	if (expect_v5_fields(walk->fs, bytes, walk->fs->block_size, V5_FIELDS_OF(header), error) <
	    0)
		return -1;
	return expect_place(header->address, position, from_be64(header->owner), walk->owner,
	                    error);
}

static uint32_t fewest_entries(const struct tree_walk *walk, const struct tree_node *node)
{
	const uint32_t half = node->capacity / 2;

	if (node->level == walk->root_level)
		return node->level == 0 ? 0 : 2;
	if (!walk->inode_root || node->level + 1 < walk->root_level)
		return half;
	if (walk->inode_root->may_be_thin)
		return 1;
	/* The only child of a bmbt root may be under half full, if the root could not hold it. */
	if (node->left == NO_BLOCK && node->right == NO_BLOCK)
		return min_u32(half, inode_root_capacity(walk) + 1);
	return half;
}

static int check_shape(struct tree_walk *walk, uint64_t pointer, const struct tree_node *node,
                       struct error *error)
{
	const bool begun = walk->last[node->level].begun;

	if (node->count > node->capacity || node->count < fewest_entries(walk, node))
		return fail_with(error, "it has %u entries, not %u to %u", node->count,
		                 fewest_entries(walk, node), node->capacity);
	if (node->left != (begun ? walk->last[node->level].block : NO_BLOCK))
		return fail_with(error, "its left sibling is wrong");
	if (begun && walk->last[node->level].right != pointer)
		return fail_with(error, "it is not the right sibling of the block before it");
	walk->last[node->level].begun = true;
	walk->last[node->level].block = pointer;
	walk->last[node->level].right = node->right;
	return 0;
}

static void widen(struct key_range *range, uint32_t index, struct key_range part)
{
	if (index == 0)
		*range = part;
	else if (compare_tree_keys(part.high, range->high) > 0)
		range->high = part.high;
}

static int visit_records(struct tree_walk *walk, const struct tree_node *node,
                         struct key_range *range, struct error *error)
{
	const struct tree_type *type = walk->type;

	for (uint32_t i = 0; i < node->count; i++) {
		const uint8_t *record = node->entries + i * type->record_size;
		const struct tree_key key = type->of_record(record);

		if (walk->has_record && compare_tree_keys(key, walk->last_key) <= 0)
			return fail_with(error, "record %u is out of order", i + 1);
		walk->has_record = true;
		walk->last_key = key;
		widen(range, i,
		      (struct key_range){key, type->high_of_record ? type->high_of_record(record)
		                                                   : key});
		if (walk->visitor->on_record(walk->visitor->context, record, error) < 0)
			return fail_in(error, "record %u", i + 1);
	}
	return 0;
}

static int visit_children(struct tree_walk *walk, const struct tree_node *node,
                          struct key_range *range, struct error *error)
{
	const struct tree_type *type = walk->type;
	const void *pointers = node->entries + node->capacity * keys_size(walk);

	for (uint32_t i = 0; i < node->count; i++) {
		const uint8_t *key = node->entries + i * keys_size(walk);
		const uint64_t pointer = walk->inode_root ? from_be64(((const be64 *)pointers)[i])
		                                          : from_be32(((const be32 *)pointers)[i]);
		struct key_range child = {0};

		if (visit_block(walk, pointer, node->level - 1, &child, error) < 0)
			return -1;
		if (compare_tree_keys(type->of_key(key), child.low) != 0)
			return fail_with(error, "key %u is not the lowest of its child", i + 1);
		if (type->high_of_record &&
		    compare_tree_keys(type->of_key(key + type->key_size), child.high) != 0)
			return fail_with(error, "high key %u is not the highest of its child",
			                 i + 1);
		widen(range, i, child);
	}
	return 0;
}

static int examine_block(struct tree_walk *walk, uint64_t pointer, uint64_t block, uint32_t level,
                         uint8_t *bytes, struct key_range *range, struct error *error)
{
	struct filesystem *fs = walk->fs;
	const uint64_t position = position_of_block(fs, block);
	struct tree_node node;

	if (filesystem_read(fs, position, bytes, fs->block_size, error) < 0 ||
	    expect_magic(from_be32(*(const be32 *)bytes), walk->type->magic, error) < 0 ||
	    (walk->inode_root ? parse_extent_block : parse_ag_block)(walk, bytes, position, &node,
	                                                             error) < 0 ||
	    expect_equal("its level", node.level, level, error) < 0)
		return -1;
	node.capacity =
		(fs->block_size - (uint32_t)(node.entries - bytes)) / entry_size(walk, level);
	if (check_shape(walk, pointer, &node, error) < 0 ||
	    walk->visitor->on_block(walk->visitor->context, block, error) < 0)
		return -1;
	return (level == 0 ? visit_records : visit_children)(walk, &node, range, error);
}

static int visit_block(struct tree_walk *walk, uint64_t pointer, uint32_t level,
                       struct key_range *range, struct error *error)
{
	const struct filesystem *fs = walk->fs;
	const uint32_t ag = (uint32_t)walk->owner;

	if ((walk->inode_root ? expect_blocks(fs, pointer, 1, error)
	                      : expect_ag_blocks(fs, ag, (uint32_t)pointer, 1, error)) < 0)
		return -1;

	const uint64_t block = walk->inode_root ? pointer : block_in_ag(fs, ag, (uint32_t)pointer);
	uint8_t *bytes = malloc(fs->block_size);
	const int result = bytes ? examine_block(walk, pointer, block, level, bytes, range, error)
	                         : fail_memory(error);

	free(bytes);
	if (result == 0 || walk->located)
		return result;
	walk->located = true;
	return fail_in(error, "block %" PRIu64 "/%u", ag_of_block(fs, block),
	               block_within_ag(fs, block));
}

static int finish_walk(const struct tree_walk *walk, int result, struct error *error)
{
	for (uint32_t level = 0; result == 0 && level <= walk->root_level; level++)
		if (walk->last[level].begun && walk->last[level].right != NO_BLOCK)
			result = fail_with(error, "the last block of level %u has a right sibling",
			                   level);
	return result < 0 ? fail_in(error, "%s", walk->type->name) : 0;
}

int walk_ag_tree(struct filesystem *fs, enum tree_kind kind, uint32_t ag, uint32_t root,
                 uint32_t height, const struct tree_visitor *visitor, struct error *error)
{
	struct tree_walk walk = {.fs = fs,
	                         .type = tree_type_of(kind),
	                         .visitor = visitor,
	                         .owner = ag,
	                         .root_level = height - 1};
	struct key_range range = {0};

	if (height == 0 || height > TALLEST_TREE)
		return fail_with(error, "%s: a height of %u is impossible", walk.type->name,
		                 height);
	return finish_walk(&walk, visit_block(&walk, root, walk.root_level, &range, error), error);
}

int walk_extent_tree(struct filesystem *fs, const struct inode_root *root,
                     const struct tree_visitor *visitor, struct error *error)
{
	const struct disk_extent_btree_root *header = (const void *)root->bytes;
	struct tree_walk walk = {.fs = fs,
	                         .type = tree_type_of(TREE_EXTENTS),
	                         .visitor = visitor,
	                         .inode_root = root,
	                         .owner = root->inode,
	                         .root_level = from_be16(header->level)};
	const struct tree_node node = {.level = walk.root_level,
	                               .count = from_be16(header->count),
	                               .capacity = inode_root_capacity(&walk),
	                               .entries = root->bytes + sizeof(*header)};
	struct key_range range = {0};

	if (node.level == 0 || node.level >= TALLEST_TREE || node.count == 0 ||
	    node.count > node.capacity)
		return fail_with(error,
		                 "extent tree: a root of level %u with %u entries is impossible",
		                 node.level, node.count);
	return finish_walk(&walk, visit_children(&walk, &node, &range, error), error);
}
