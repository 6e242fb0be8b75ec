#include "geometry/heights.h"

enum {
	POINTER_SIZE = sizeof(be32),
	RMAP_NODE_ENTRY_SIZE = 2 * sizeof(struct disk_rmap_key) + POINTER_SIZE,
};

uint32_t fewest_entries(const struct geometry *geometry, size_t entry_size)
{
	return (uint32_t)((geometry->block_size - sizeof(struct disk_ag_btree_header)) /
	                  entry_size / 2);
}

static uint32_t height_for(const struct geometry *geometry, uint64_t records, size_t record_size,
                           size_t node_entry_size)
{
	uint32_t height = 1;

	for (uint64_t blocks = divide_up(records, fewest_entries(geometry, record_size));
	     blocks > 1; blocks = divide_up(blocks, fewest_entries(geometry, node_entry_size)))
		height++;
	return height;
}

/* At worst, every other block is free. */
uint32_t max_free_space_height(const struct geometry *geometry)
{
	return height_for(geometry, divide_up(geometry->ag_blocks, 2),
	                  sizeof(struct disk_free_record),
	                  sizeof(struct disk_free_record) + POINTER_SIZE);
}

/* At worst, every inode number of the AG is in use. */
uint32_t max_inode_tree_height(const struct geometry *geometry)
{
	const uint64_t inodes = (uint64_t)inodes_per_block(geometry)
	                        << log2_up(geometry->ag_blocks);

	return height_for(geometry, inodes / INODES_PER_CHUNK, sizeof(struct disk_inode_record),
	                  sizeof(be32) + POINTER_SIZE);
}

uint32_t max_refcount_height(const struct geometry *geometry)
{
	return height_for(geometry, geometry->ag_blocks, sizeof(struct disk_refcount_record),
	                  sizeof(be32) + POINTER_SIZE);
}

uint32_t max_rmap_height(const struct geometry *geometry)
{
	if (!geometry->features.reflink)
		return height_for(geometry, geometry->ag_blocks, sizeof(struct disk_rmap_record),
		                  RMAP_NODE_ENTRY_SIZE);

	/* Shared blocks have any number of owners, so only the AG's size limits the tree. */
	uint32_t height = 1;

	for (uint64_t used = 1, level = 2; used + level < geometry->ag_blocks; height++) {
		used += level;
		level *= fewest_entries(geometry, RMAP_NODE_ENTRY_SIZE);
	}
	return height;
}

static uint32_t fork_height(const struct geometry *geometry, unsigned extent_count_bits,
                            uint64_t root_entries)
{
	const uint64_t fewest = (geometry->block_size - sizeof(struct disk_extent_btree_header)) /
	                        sizeof(struct disk_extent) / 2;
	uint64_t blocks = divide_up((UINT64_C(1) << extent_count_bits) - 1, fewest);
	uint32_t height = 1;

	for (; blocks > 1; height++)
		blocks = blocks <= root_entries ? 1 : divide_up(blocks, fewest);
	return height;
}

uint32_t max_data_fork_height(const struct geometry *geometry)
{
	return fork_height(geometry, geometry->features.nrext64 ? 48 : 31, 3);
}

uint32_t max_attr_fork_height(const struct geometry *geometry)
{
	return fork_height(geometry, geometry->features.nrext64 ? 32 : 15, 2);
}
