/*
 * The bulk loader for every B+tree: bnobt, cntbt, inobt, finobt, rmapbt, refcountbt and bmbt.
 *
 * All records are known and sorted before any block is written, so nothing is inserted and nothing
 * splits. The number of records alone fixes the shape (tree_shape.h), and the shape tells by
 * arithmetic which records or children each block holds. The planner can therefore count and place
 * the blocks without building the tree, and any thread can later encode any block alone. A node's
 * keys come straight from the records below each child.
 *
 * The kinds differ only in record size, key and header. The rmapbt has a low and a high key for
 * each child. A bmbt has 64-bit pointers, and its root lies in the inode.
 */
#include "format/btree.h"

#include <string.h>

#include "format/records.h"

struct btree_type {
	uint32_t magic;
	uint32_t record_size;
	uint32_t key_size;
	/* Makes the key for a run of records. NULL if it is just the first record's first bytes. */
	void (*make_key)(const void *records, uint64_t count, void *key);
};

static const struct btree_type types[] = {
	[BTREE_REFCOUNT] = {REFCOUNT_BTREE_MAGIC, sizeof(struct disk_refcount_record), 4, NULL},
	[BTREE_INODES] = {INODE_BTREE_MAGIC, sizeof(struct disk_inode_record), 4, NULL},
	[BTREE_FREE_INODES] = {FREE_INODE_BTREE_MAGIC, sizeof(struct disk_inode_record), 4, NULL},
	[BTREE_FREE_BY_START] = {FREE_BY_START_MAGIC, sizeof(struct disk_free_record), 8, NULL},
	[BTREE_FREE_BY_SIZE] = {FREE_BY_SIZE_MAGIC, sizeof(struct disk_free_record), 8, NULL},
	[BTREE_RMAP] = {RMAP_BTREE_MAGIC, sizeof(struct disk_rmap_record),
                        2 * sizeof(struct disk_rmap_key), make_rmap_keys},
	[BTREE_EXTENTS] = {EXTENT_BTREE_MAGIC, sizeof(struct disk_extent), 8, make_extent_key},
};

bool btree_exists(const struct features *features, enum btree_kind kind)
{
	return kind == BTREE_REFCOUNT      ? features->reflink
	       : kind == BTREE_FREE_INODES ? features->finobt
	       : kind == BTREE_RMAP        ? features->rmapbt
	                                   : true;
}

static uint32_t header_size(enum btree_kind kind)
{
	return kind == BTREE_EXTENTS ? sizeof(struct disk_extent_btree_header)
	                             : sizeof(struct disk_ag_btree_header);
}

static uint32_t leaf_capacity(enum btree_kind kind, uint32_t block_size)
{
	return (block_size - header_size(kind)) / types[kind].record_size;
}

/* How many children fit in `room` bytes. */
static uint32_t fan_out(enum btree_kind kind, uint32_t room)
{
	const uint32_t pointer_size = kind == BTREE_EXTENTS ? sizeof(be64) : sizeof(be32);

	return room / (types[kind].key_size + pointer_size);
}

static uint32_t node_capacity(enum btree_kind kind, uint32_t block_size)
{
	return fan_out(kind, block_size - header_size(kind));
}

static uint32_t root_capacity(uint32_t fork_size)
{
	return fan_out(BTREE_EXTENTS, fork_size - (uint32_t)sizeof(struct disk_extent_btree_root));
}

uint32_t btree_magic(enum btree_kind kind)
{
	return types[kind].magic;
}

uint32_t btree_record_size(enum btree_kind kind)
{
	return types[kind].record_size;
}

uint32_t btree_capacity(enum btree_kind kind, uint32_t block_size, uint32_t level)
{
	return level == 0 ? leaf_capacity(kind, block_size) : node_capacity(kind, block_size);
}

struct tree_shape btree_shape(enum btree_kind kind, uint32_t block_size, uint64_t records)
{
	return tree_shape_of(records, leaf_capacity(kind, block_size),
	                     node_capacity(kind, block_size), 1);
}

uint32_t btree_worst_size(enum btree_kind kind, uint32_t block_size, uint64_t records)
{
	const struct tree_shape shape = tree_shape_of(records, leaf_capacity(kind, block_size) / 2,
	                                              node_capacity(kind, block_size) / 2, 1);

	return shape.blocks;
}

struct tree_shape extent_btree_shape(uint32_t block_size, uint32_t fork_size, uint64_t extents)
{
	return tree_shape_of(extents, leaf_capacity(BTREE_EXTENTS, block_size),
	                     node_capacity(BTREE_EXTENTS, block_size), root_capacity(fork_size));
}

static const uint8_t *record_at(const struct btree *tree, uint64_t index)
{
	return (const uint8_t *)tree->records + index * types[tree->kind].record_size;
}

/* The pointer to a block, as its parent and siblings store it. NO_BLOCK outside the level. */
static uint64_t pointer_to(const struct geometry *geometry, const struct btree *tree,
                           uint32_t level, uint32_t index)
{
	if (index >= tree->shape.width[level])
		return NO_BLOCK;

	const uint64_t block = tree->blocks[tree_block_number(&tree->shape, level, index)];

	return tree->kind == BTREE_EXTENTS ? encoded_block(geometry, block)
	                                   : block % geometry->ag_blocks;
}

/* Writes the keys of, and the pointers to, `count` blocks of a level. */
static void encode_children(const struct geometry *geometry, const struct btree *tree,
                            struct tree_position first, uint32_t count, uint32_t capacity,
                            uint8_t *keys)
{
	const struct btree_type *type = &types[tree->kind];
	void *pointers = keys + capacity * type->key_size;

	for (uint32_t i = 0; i < count; i++, keys += type->key_size) {
		const uint32_t child = first.index + i;
		const uint64_t start = tree_first_record(&tree->shape, first.level, child);
		const uint64_t end = tree_first_record(&tree->shape, first.level, child + 1);
		const uint64_t pointer = pointer_to(geometry, tree, first.level, child);

		if (type->make_key)
			type->make_key(record_at(tree, start), end - start, keys);
		else
			memcpy(keys, record_at(tree, start), type->key_size);
		if (tree->kind == BTREE_EXTENTS)
			((be64 *)pointers)[i] = to_be64(pointer);
		else
			((be32 *)pointers)[i] = to_be32((uint32_t)pointer);
	}
}

/* Returns the place of the checksum. */
static le32 *encode_header(const struct encoding *encoding, const struct btree *tree,
                           struct tree_position at, uint32_t count, void *block)
{
	const struct geometry *geometry = encoding->geometry;
	const uint64_t place = tree->blocks[tree_block_number(&tree->shape, at.level, at.index)];
	const uint64_t left = pointer_to(geometry, tree, at.level, at.index - 1);
	const uint64_t right = pointer_to(geometry, tree, at.level, at.index + 1);

	if (tree->kind == BTREE_EXTENTS) {
		struct disk_extent_btree_header *header = block;

		*header = (struct disk_extent_btree_header){
			.magic = to_be32(EXTENT_BTREE_MAGIC),
			.level = to_be16((uint16_t)at.level),
			.count = to_be16((uint16_t)count),
			.left = to_be64(left),
			.right = to_be64(right),
			.address = to_be64(disk_address(geometry, place)),
			.uuid = encoding->uuid,
			.owner = to_be64(tree->owner),
		};
		return &header->crc;
	}

	struct disk_ag_btree_header *header = block;

	*header = (struct disk_ag_btree_header){
		.magic = to_be32(types[tree->kind].magic),
		.level = to_be16((uint16_t)at.level),
		.count = to_be16((uint16_t)count),
		.left = to_be32((uint32_t)left),
		.right = to_be32((uint32_t)right),
		.address = to_be64(disk_address(geometry, place)),
		.uuid = encoding->uuid,
		.ag = to_be32((uint32_t)tree->owner),
	};
	return &header->crc;
}

void encode_btree_block(const struct encoding *encoding, const struct btree *tree,
                        uint32_t block_number, uint8_t *block)
{
	const uint32_t block_size = encoding->geometry->block_size;
	const struct tree_position at = tree_position_of(&tree->shape, block_number);
	const uint64_t first = tree_first_entry(&tree->shape, at.level, at.index);
	const uint32_t count =
		(uint32_t)(tree_first_entry(&tree->shape, at.level, at.index + 1) - first);
	uint8_t *body = block + header_size(tree->kind);

	if (at.level > 0)
		encode_children(encoding->geometry, tree,
		                (struct tree_position){at.level - 1, (uint32_t)first}, count,
		                node_capacity(tree->kind, block_size), body);
	else if (count > 0)
		memcpy(body, record_at(tree, first), (size_t)count * types[tree->kind].record_size);
	set_checksum(block, block_size, encode_header(encoding, tree, at, count, block));
}

void encode_extent_btree_root(const struct encoding *encoding, const struct btree *tree,
                              uint8_t *fork, uint32_t fork_size)
{
	struct disk_extent_btree_root *root = (struct disk_extent_btree_root *)fork;
	const uint32_t top = tree->shape.height - 1;

	root->level = to_be16((uint16_t)tree->shape.height);
	root->count = to_be16((uint16_t)tree->shape.width[top]);
	encode_children(encoding->geometry, tree, (struct tree_position){top, 0},
	                tree->shape.width[top], root_capacity(fork_size), fork + sizeof(*root));
}
