/* Checks a directory's hash entries and its free index against its data blocks. */
#include <stdlib.h>

#include "read/check/checker.h"
#include "read/checksum.h"

struct index_check {
	const struct directory_fork *directory;
	const struct listing *listing; /* in order of position */
	uint32_t block_size;
	uint8_t *buffer;
	bool *is_hashed; /* for each entry */
	uint32_t last_hash;
	size_t indexed_blocks; /* of listing->blocks */
};

static int by_position(const void *key, const void *entry)
{
	return compare_u64(*(const uint32_t *)key, ((const struct listed_name *)entry)->position);
}

static int check_hashes(struct index_check *check, const struct disk_directory_hash *hashes,
                        uint32_t count, uint32_t stale_count, struct error *error)
{
	const struct listing *listing = check->listing;
	uint32_t stale = 0;

	for (uint32_t i = 0; i < count; i++) {
		const uint32_t position = from_be32(hashes[i].position);
		const struct listed_name *entry = bsearch(&position, listing->items, listing->count,
		                                          sizeof(*entry), by_position);

		if (from_be32(hashes[i].hash) < check->last_hash)
			return fail_with(error, "hash %u is out of order", i);
		check->last_hash = from_be32(hashes[i].hash);
		stale += position == 0;
		if (position == 0)
			continue;
		if (!entry || check->is_hashed[entry - listing->items])
			return fail_with(error, "hash %u leads to no entry of its own", i);
		if (check->last_hash !=
		    hash_of_name(entry->name, entry->length, check->directory->fs->ignores_case))
			return fail_with(error, "hash %u is not that of '%s'", i, entry->name);
		check->is_hashed[entry - listing->items] = true;
	}
	return expect_equal("the count of stale hashes", stale_count, stale, error);
}

/* Checks slots for the data blocks from `first` on, and counts those that exist. */
static int check_gaps(struct index_check *check, const be16 *slots, uint64_t first, uint32_t count,
                      uint32_t *used, struct error *error)
{
	const struct listing *listing = check->listing;

	for (uint32_t i = 0; i < count; i++) {
		const struct data_block_summary *block =
			&listing->blocks.items[check->indexed_blocks];
		const bool exists =
			check->indexed_blocks < listing->blocks.count && block->index == first + i;

		if (from_be16(slots[i]) != (exists ? block->longest_gap : DIRECTORY_MISSING_BLOCK))
			return fail_with(error, "the free index is wrong about data block %" PRIu64,
			                 first + i);
		check->indexed_blocks += exists;
		*used += exists;
	}
	return 0;
}

static int check_block_form(struct index_check *check, struct error *error)
{
	const struct disk_directory_block_tail *tail =
		(const void *)(check->buffer + check->block_size - sizeof(*tail));

	if (read_directory_block(check->directory, 0, DIRECTORY_BLOCK_MAGIC, check->buffer, error) <
	    0)
		return -1;

	const uint32_t count = from_be32(tail->count);

	if (count >= check->block_size / sizeof(struct disk_directory_hash))
		return fail_with(error, "%u hashes do not fit", count);
	return check_hashes(check, (const struct disk_directory_hash *)tail - count, count,
	                    from_be32(tail->stale), error);
}

static int check_leaf(void *context, const void *bytes, bool is_root, uint32_t *last_hash,
                      struct error *error)
{
	struct index_check *check = context;
	const struct disk_directory_leaf *leaf = bytes;
	const bool has_slots = is_root && directory_form_of(check->directory) == DIRECTORY_LEAF;
	const be32 *tail = (const void *)((const char *)bytes + check->block_size - sizeof(be32));
	const uint32_t count = from_be16(leaf->count);
	const uint32_t slots = has_slots ? from_be32(*tail) : 0;
	const uint64_t tail_size = has_slots ? sizeof(be32) + (uint64_t)slots * sizeof(be16) : 0;
	uint32_t used = 0;

	if (expect_magic(from_be16(leaf->header.magic),
	                 has_slots ? DIRECTORY_LEAF_MAGIC : DIRECTORY_NODE_LEAF_MAGIC, error) < 0)
		return -1;
	if (count == 0 ||
	    sizeof(*leaf) + count * sizeof(leaf->hashes[0]) + tail_size > check->block_size)
		return fail_with(error, "a leaf of %u hashes and %u slots is impossible", count,
		                 slots);
	if (check_hashes(check, leaf->hashes, count, from_be16(leaf->stale), error) < 0)
		return -1;
	*last_hash = check->last_hash;
	if (has_slots && expect_equal("the count of slots in the free index", slots,
	                              check->directory->inode->size / check->block_size, error) < 0)
		return -1;
	return check_gaps(check, (const be16 *)tail - slots, 0, slots, &used, error);
}

static int check_free_block(struct index_check *check, uint64_t offset, uint64_t index,
                            struct error *error)
{
	const struct disk_directory_free *block = (const void *)check->buffer;
	const uint64_t capacity = (check->block_size - sizeof(*block)) / sizeof(be16);
	uint32_t used = 0;

	if (read_directory_block(check->directory, offset, DIRECTORY_FREE_MAGIC, check->buffer,
	                         error) < 0 ||
	    expect_equal("its first data block", from_be32(block->first_data_block),
	                 index * capacity, error) < 0)
		return -1;
	if (from_be32(block->count) > capacity)
		return fail_with(error, "%u slots do not fit", from_be32(block->count));
	if (check_gaps(check, block->longest_gaps, index * capacity, from_be32(block->count), &used,
	               error) < 0)
		return -1;
	return expect_equal("its count of used slots", from_be32(block->used), used, error);
}

static int check_tree_form(struct index_check *check, struct error *error)
{
	const struct extent_map *map = check->directory->map;
	const struct dabtree_fork tree = directory_dabtree_fork(check->directory);
	const uint32_t step = check->block_size / tree.fs->block_size;
	const struct listing *listing = check->listing;
	uint64_t blocks = 0;

	for (size_t i = 0; i < listing->blocks.count; i++)
		if (listing->blocks.items[i].longest_gap ==
		    check->block_size - sizeof(struct disk_directory_data))
			return fail_with(error, "data block %u is empty",
			                 listing->blocks.items[i].index);
	if (walk_dabtree(&tree, check_leaf, check, &blocks, error) < 0)
		return -1;
	for (uint64_t at = extent_map_next(map, tree.end); at != NO_BLOCK;
	     at = extent_map_next(map, at + step)) {
		at = round_down(at, step);
		blocks++;
		if (check_free_block(check, at, (at - tree.end) / step, error) < 0)
			return fail_in(error, "block %" PRIu64, at);
	}
	if (check->indexed_blocks < listing->blocks.count)
		return fail_with(error, "the free index lacks data block %u",
		                 listing->blocks.items[check->indexed_blocks].index);
	return expect_equal("the count of blocks in its fork", map->mapped_blocks,
	                    (blocks + listing->blocks.count) * step, error);
}

static int check_index(struct index_check *check, struct error *error)
{
	if (!check->buffer || !check->is_hashed)
		return fail_memory(error);
	if ((directory_form_of(check->directory) == DIRECTORY_BLOCK
	             ? check_block_form
	             : check_tree_form)(check, error) < 0)
		return -1;
	for (size_t i = 0; i < check->listing->count; i++)
		if (!check->is_hashed[i])
			return fail_with(error, "no hash leads to '%s'",
			                 check->listing->items[i].name);
	return 0;
}

int check_directory_index(const struct directory_fork *directory, const struct listing *listing,
                          struct error *error)
{
	if (directory_form_of(directory) == DIRECTORY_SHORT)
		return 0;

	struct index_check check = {.directory = directory,
	                            .listing = listing,
	                            .block_size = directory->fs->directory_block_size,
	                            .buffer = malloc(directory->fs->directory_block_size),
	                            .is_hashed = calloc(listing->count, sizeof(bool))};
	const int result = check_index(&check, error);

	free(check.buffer);
	free(check.is_hashed);
	return result < 0 ? fail_in(error, "directory") : 0;
}
