#include "read/dabtree.h"

#include <stdlib.h>

struct dabtree_walk {
	const struct dabtree_fork *tree;
	leaf_function *visit;
	void *context;
	uint64_t blocks;
	/* Each block must name the one before it, so none is visited twice. */
	struct {
		uint32_t offset;
		uint32_t next;
	} last[MAX_DABTREE_HEIGHT + 1];
	bool located; /* the error names its block already */
};

enum {
	ANY_LEVEL = -1
};

static int visit_block(struct dabtree_walk *walk, uint32_t offset, int level, uint32_t *last_hash,
                       struct error *error);

int read_da_block(const struct dabtree_fork *tree, uint32_t offset, void *buffer,
                  struct error *error)
{
	const struct disk_da_block_header *header = buffer;
	const uint32_t count = tree->block_size / tree->fs->block_size;
	uint64_t position = 0;

	if (offset < tree->root || offset >= tree->end || offset % count != 0)
		return fail_with(error, "it lies outside the hash tree");
	if (read_fork_blocks(tree->fs, tree->map, offset, count, buffer, &position, error) < 0 ||
	    expect_v5_fields(tree->fs, buffer, tree->block_size, V5_FIELDS_OF(header), error) < 0)
		return -1;
	return expect_place(header->address, position, from_be64(header->owner), tree->map->owner,
	                    error);
}

int da_node_count(const struct dabtree_fork *tree, const struct disk_da_node *node,
                  struct error *error)
{
	const uint16_t count = from_be16(node->count);

	if (count == 0 || count > (tree->block_size - sizeof(*node)) / sizeof(node->entries[0]))
		return fail_with(error, "a node of %u entries is impossible", count);
	return count;
}

static int link_siblings(struct dabtree_walk *walk, const struct disk_da_block_header *header,
                         uint32_t offset, int level, struct error *error)
{
	const uint32_t previous = walk->last[level].offset;

	if (expect_equal("its previous sibling", from_be32(header->previous), previous, error) <
	            0 ||
	    (previous && expect_equal("the next sibling of the block before it",
	                              walk->last[level].next, offset, error) < 0))
		return -1;
	walk->last[level].offset = offset;
	walk->last[level].next = from_be32(header->next);
	return 0;
}

static int visit_children(struct dabtree_walk *walk, const struct disk_da_node *node,
                          uint32_t *last_hash, struct error *error)
{
	const int count = da_node_count(walk->tree, node, error);

	for (int i = 0; i < count; i++) {
		const uint32_t child = from_be32(node->entries[i].child);

		if (child == walk->tree->root)
			return fail_with(error, "entry %d leads back to the root", i);
		if (visit_block(walk, child, from_be16(node->level) - 1, last_hash, error) < 0)
			return -1;
		if (from_be32(node->entries[i].last_hash) != *last_hash)
			return fail_with(error, "key %d is not the last hash of its child", i);
	}
	return count < 0 ? -1 : 0;
}

static int examine_block(struct dabtree_walk *walk, uint32_t offset, int expected_level,
                         struct disk_da_node *node, uint32_t *last_hash, struct error *error)
{
	if (read_da_block(walk->tree, offset, node, error) < 0)
		return -1;

	const bool is_node = from_be16(node->header.magic) == DA_NODE_MAGIC;
	const int level = is_node ? from_be16(node->level) : 0;

	if (is_node && (level == 0 || level > MAX_DABTREE_HEIGHT))
		return fail_with(error, "a node of level %d is impossible", level);
	if (expected_level != ANY_LEVEL && level != expected_level)
		return fail_with(error, "its level is %d, not %d", level, expected_level);
	if (link_siblings(walk, &node->header, offset, level, error) < 0)
		return -1;
	walk->blocks++;
	if (is_node)
		return visit_children(walk, node, last_hash, error);
	return walk->visit(walk->context, node, expected_level == ANY_LEVEL, last_hash, error);
}

static int visit_block(struct dabtree_walk *walk, uint32_t offset, int level, uint32_t *last_hash,
                       struct error *error)
{
	void *buffer = malloc(walk->tree->block_size);
	const int result = buffer ? examine_block(walk, offset, level, buffer, last_hash, error)
	                          : fail_memory(error);

	free(buffer);
	if (result == 0 || walk->located)
		return result;
	walk->located = true;
	return fail_in(error, "block %u", offset);
}

int walk_dabtree(const struct dabtree_fork *tree, leaf_function *visit, void *context,
                 uint64_t *blocks, struct error *error)
{
	struct dabtree_walk walk = {.tree = tree, .visit = visit, .context = context};
	uint32_t last_hash = 0;

	if (visit_block(&walk, tree->root, ANY_LEVEL, &last_hash, error) < 0)
		return -1;
	for (size_t level = 0; level < COUNT_OF(walk.last); level++)
		if (walk.last[level].next != 0)
			return fail_with(
				error, "block %u is the last of its level, but has a next sibling",
				walk.last[level].offset);
	*blocks = walk.blocks;
	return 0;
}
