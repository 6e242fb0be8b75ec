#include "format/dabtree.h"

uint32_t hash_name(const void *name, size_t length)
{
	const uint8_t *bytes = name;
	uint32_t hash = 0;

	for (size_t i = 0; i < length; i++)
		hash = (hash << 7 | hash >> 25) ^ bytes[i];
	return hash;
}

struct dabtree dabtree_of(const struct geometry *geometry, uint64_t root, uint32_t node_size,
                          uint32_t leaves)
{
	const uint32_t capacity = (uint32_t)((node_size - sizeof(struct disk_da_node)) /
	                                     sizeof(struct disk_da_node_entry));

	return (struct dabtree){tree_shape_of(leaves, 1, capacity, 1), root, node_size,
	                        node_size / geometry->block_size, NULL};
}

/* An index outside the level gives 0, which means "no block". */
static uint32_t fork_block_of(const struct dabtree *tree, uint32_t level, uint32_t index)
{
	if (index >= tree->shape.width[level])
		return 0;
	if (level == 0 && tree->leaf_order)
		index = tree->leaf_order[index];
	return (uint32_t)tree->root +
	       tree_block_number(&tree->shape, level, index) * tree->node_blocks;
}

void *begin_da_block(const struct window *window, const struct dabtree *tree,
                     struct tree_position at, uint16_t magic)
{
	const uint32_t fork_block = fork_block_of(tree, at.level, at.index);
	struct disk_da_block_header *header = window_block(window, fork_block);

	if (header)
		*header = (struct disk_da_block_header){
			.next = to_be32(fork_block_of(tree, at.level, at.index + 1)),
			.previous = to_be32(fork_block_of(tree, at.level, at.index - 1)),
			.magic = to_be16(magic),
			.address = window_address(window, fork_block),
			.uuid = window->encoding->uuid,
			.owner = to_be64(window->owner),
		};
	return header;
}

static void encode_node(const struct window *window, const struct dabtree *tree,
                        struct tree_position at, const uint32_t *last_hashes)
{
	struct disk_da_node *node = begin_da_block(window, tree, at, DA_NODE_MAGIC);
	const uint32_t first = (uint32_t)tree_first_entry(&tree->shape, at.level, at.index);
	const uint32_t end = (uint32_t)tree_first_entry(&tree->shape, at.level, at.index + 1);

	if (!node)
		return;
	node->count = to_be16((uint16_t)(end - first));
	node->level = to_be16((uint16_t)at.level);
	for (uint32_t child = first; child < end; child++) {
		const uint64_t next_leaf = tree_first_record(&tree->shape, at.level - 1, child + 1);

		node->entries[child - first] = (struct disk_da_node_entry){
			to_be32(last_hashes[next_leaf - 1]),
			to_be32(fork_block_of(tree, at.level - 1, child)),
		};
	}
	set_checksum(node, tree->node_size, &node->header.crc);
}

void encode_da_nodes(const struct window *window, const struct dabtree *tree,
                     const uint32_t *last_hashes)
{
	for (uint32_t level = 1; level < tree->shape.height; level++)
		for (uint32_t index = 0; index < tree->shape.width[level]; index++)
			encode_node(window, tree, (struct tree_position){level, index},
			            last_hashes);
}
