#include "read/check/verity.h"

#include <inttypes.h>
#include <nettle/sha2.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/bytes.h"
#include "base/workers.h"

enum {
	SMALLEST_BLOCK = 512,
	LARGEST_BLOCK = 4096,
	MOST_HASHES_PER_BLOCK = LARGEST_BLOCK / VERITY_DIGEST_SIZE,
};

#define found_wrong(error, ...) (error_set(error, ERROR_FAILED, 0, __VA_ARGS__), 1)

static void hash_block(const struct hash_tree *tree, const uint8_t *block, size_t size,
                       uint8_t *digest)
{
	struct sha256_ctx hash;

	sha256_init(&hash);
	sha256_update(&hash, from_le16(tree->superblock.salt_size), tree->superblock.salt);
	sha256_update(&hash, size, block);
	sha256_digest(&hash, VERITY_DIGEST_SIZE, digest);
}

static bool is_block_size(le32 stored)
{
	const uint32_t size = from_le32(stored);

	return is_power_of_two(size) && size >= SMALLEST_BLOCK && size <= LARGEST_BLOCK;
}

static int check_superblock(const struct disk_verity_superblock *superblock, struct error *error)
{
	const uint64_t blocks = from_le64(superblock->data_blocks);

	if (memcmp(superblock->signature, VERITY_SIGNATURE, sizeof(superblock->signature)) != 0)
		return found_wrong(error, "it has no verity superblock");
	if (from_le32(superblock->version) != VERITY_VERSION ||
	    from_le32(superblock->hash_type) != VERITY_HASH_TYPE ||
	    strncmp(superblock->algorithm, "sha256", sizeof(superblock->algorithm)) != 0 ||
	    !is_block_size(superblock->data_block_size) ||
	    !is_block_size(superblock->hash_block_size))
		return found_wrong(
			error,
			"it is not of format 1 with SHA-256 and blocks of 512 to 4096 bytes");
	if (from_le16(superblock->salt_size) > sizeof(superblock->salt) || blocks < 2 ||
	    blocks > INT64_MAX / LARGEST_BLOCK)
		return found_wrong(error, "its superblock has an impossible size of salt or data");
	return 0;
}

/* The levels follow the superblock's block, from the top down. */
static void find_levels(struct hash_tree *tree)
{
	const uint32_t block_size = from_le32(tree->superblock.hash_block_size);
	uint64_t offset = block_size;

	for (uint64_t count = from_le64(tree->superblock.data_blocks); count > 1;
	     tree->level_count++) {
		count = divide_up(count * VERITY_DIGEST_SIZE, block_size);
		tree->levels[tree->level_count].length = count * block_size;
	}
	for (unsigned level = tree->level_count; level > 0; level--) {
		tree->levels[level - 1].offset = offset;
		offset += tree->levels[level - 1].length;
	}
}

int hash_tree_open(struct hash_tree *tree, struct medium medium, struct error *error)
{
	const struct disk_verity_superblock *superblock = &tree->superblock;
	uint8_t top[LARGEST_BLOCK];

	*tree = (struct hash_tree){.medium = medium};
	if (medium_read(&medium, 0, &tree->superblock,
	                (size_t)min_u64(sizeof(*superblock), medium.size), error) < 0)
		return -1;
	if (check_superblock(superblock, error))
		return 1;
	tree->data_size =
		from_le64(superblock->data_blocks) * from_le32(superblock->data_block_size);
	find_levels(tree);
	if (span_end(&tree->levels[0]) > medium.size)
		return found_wrong(error, "it needs %" PRIu64 " bytes, but has %" PRIu64,
		                   span_end(&tree->levels[0]), medium.size);

	const uint32_t size = from_le32(superblock->hash_block_size);

	if (medium_read(&medium, size, top, size, error) < 0)
		return -1;
	hash_block(tree, top, size, tree->root);
	return 0;
}

/* Compares one level with the blocks below it. Each task takes one block of the level. */
struct level_check {
	const struct hash_tree *tree;
	struct span level;
	struct medium below;
	uint32_t block_size; /* of those below */
	const char *name;    /* of what they are a part of */
	uint64_t start;      /* of them, in that */
	_Atomic bool is_wrong;
	uint8_t *buffers[MAX_WORKERS];
};

static int check_hash_block(void *context, size_t number, unsigned worker, struct error *error)
{
	struct level_check *check = context;
	const uint32_t size = from_le32(check->tree->superblock.hash_block_size);
	const uint64_t covered = (uint64_t)size / VERITY_DIGEST_SIZE * check->block_size;
	const uint64_t start = number * covered;
	const size_t count =
		(size_t)(min_u64(covered, check->below.size - start) / check->block_size);
	uint8_t **blocks = &check->buffers[worker];
	uint8_t stored[LARGEST_BLOCK];
	uint8_t digest[VERITY_DIGEST_SIZE];

	if ((!*blocks &&
	     !(*blocks = allocate_zeroed(MOST_HASHES_PER_BLOCK, LARGEST_BLOCK, error))) ||
	    medium_read(&check->below, start, *blocks, count * check->block_size, error) < 0 ||
	    medium_read(&check->tree->medium, check->level.offset + (uint64_t)number * size, stored,
	                size, error) < 0)
		return -1;
	for (size_t i = 0; i < count; i++) {
		hash_block(check->tree, *blocks + i * check->block_size, check->block_size, digest);
		if (memcmp(digest, stored + i * sizeof(digest), sizeof(digest)) != 0) {
			check->is_wrong = true;
			return fail_with(error,
			                 "the block at offset %" PRIu64
			                 " of %s does not have its hash",
			                 check->start + start + i * check->block_size, check->name);
		}
	}
	if (is_all_zero(stored + count * sizeof(digest), size - count * sizeof(digest)))
		return 0;
	check->is_wrong = true;
	return fail_with(error, "a level has more hashes than there are blocks");
}

static int check_level(struct level_check *check, unsigned jobs, struct error *error)
{
	const uint64_t blocks =
		check->level.length / from_le32(check->tree->superblock.hash_block_size);
	const int result = run_tasks(jobs, (size_t)blocks, check_hash_block, check,
	                             &(struct monitor){0}, error);

	for (size_t i = 0; i < MAX_WORKERS; i++)
		free(check->buffers[i]);
	return result < 0 && check->is_wrong ? 1 : result;
}

/* From the top down, so that a damaged tree is not blamed on the data. */
int hash_tree_check(const struct hash_tree *tree, struct medium data, unsigned jobs,
                    struct error *error)
{
	if (tree->data_size > data.size)
		return found_wrong(error, "it covers %" PRIu64 " bytes, but the data has %" PRIu64,
		                   tree->data_size, data.size);
	for (unsigned level = tree->level_count - 1; level > 0; level--) {
		const struct span below = tree->levels[level - 1];
		const int result = check_level(
			&(struct level_check){
				.tree = tree,
				.level = tree->levels[level],
				.below = medium_range(&tree->medium, below.offset, below.length),
				.block_size = from_le32(tree->superblock.hash_block_size),
				.name = "the tree",
				.start = below.offset},
			jobs, error);

		if (result != 0)
			return result;
	}
	return check_level(
		&(struct level_check){.tree = tree,
	                              .level = tree->levels[0],
	                              .below = medium_range(&data, 0, tree->data_size),
	                              .block_size = from_le32(tree->superblock.data_block_size),
	                              .name = "the data"},
		jobs, error);
}
