/*
 * Checks the realtime bitmap and summary against the extents of realtime files. Both are in the
 * byte order of the host that made them, so either order passes.
 */
#include <stdlib.h>
#include <string.h>

#include "read/check/checker.h"

struct realtime_check {
	struct checker *checker;
	struct filesystem *fs;
	uint32_t extent_blocks;
	uint64_t extents;
	uint64_t bitmap_blocks;
	uint8_t *block;
	struct extent_map map;
	bool is_swapped;
	struct {
		ARRAY_OF(struct realtime_run); /* in realtime extents */
	} free;
};

static int check_geometry(const struct realtime_check *check, struct error *error)
{
	const struct disk_superblock *super = &check->fs->super;
	const uint64_t extent_bytes = (uint64_t)check->extent_blocks * check->fs->block_size;

	if (extent_bytes < 4 * KiB || extent_bytes > GiB)
		return fail_with(error, "realtime extents of %" PRIu64 " bytes are impossible",
		                 extent_bytes);
	if (expect_equal("the count of realtime extents", check->extents,
	                 from_be64(super->realtime_blocks) / check->extent_blocks, error) < 0 ||
	    expect_equal("the logarithm of the realtime extents", super->realtime_extents_log,
	                 check->extents ? log2_up(check->extents + 1) - 1U : 0, error) < 0)
		return -1;
	return expect_equal("the size of the realtime bitmap", check->bitmap_blocks,
	                    divide_up(check->extents, 8 * check->fs->block_size), error);
}

static int by_start(const void *a, const void *b)
{
	return compare_u64(((const struct realtime_run *)a)->start,
	                   ((const struct realtime_run *)b)->start);
}

static int find_free_runs(struct realtime_check *check, struct error *error)
{
	struct checker *checker = check->checker;
	uint64_t reach = 0;
	uint64_t total = 0;

	sort_array(&checker->realtime, by_start);
	for (size_t i = 0; i <= checker->realtime.count; i++) {
		const struct realtime_run *run =
			i < checker->realtime.count ? &checker->realtime.items[i] : NULL;
		const struct realtime_run gap = {
			divide_up(reach, check->extent_blocks),
			run ? run->start / check->extent_blocks : check->extents, 0};

		if (run && run->start < reach)
			return fail_with(error,
			                 "realtime block %" PRIu64 " belongs to both %s and %s",
			                 run->start, owner_text(run[-1].owner).text,
			                 owner_text(run->owner).text);
		if (gap.start < gap.end && array_append(&check->free, error, gap) < 0)
			return -1;
		total += gap.start < gap.end ? gap.end - gap.start : 0;
		reach = run ? run->end : reach;
	}
	return expect_equal("the count of free realtime extents",
	                    from_be64(check->fs->super.free_realtime_extents), total, error);
}

static int open_file(struct realtime_check *check, enum internal_inode which, uint64_t blocks,
                     struct error *error)
{
	struct inode inode;

	if (inode_read(check->fs, internal_inode_number(check->fs, which), &inode, error) < 0 ||
	    extent_map_load(check->fs, &inode, DATA_FORK, &check->map, error) < 0)
		return -1;
	if (check->map.is_realtime || inode.size < blocks * check->fs->block_size)
		return fail_with(error, "it is too short, or on the realtime device");
	return 0;
}

/* Callers must ask for the words in order, since only the current block is kept. */
static int read_word(struct realtime_check *check, uint64_t index, uint32_t *word,
                     struct error *error)
{
	const uint32_t per_block = check->fs->block_size / sizeof(*word);
	const void *bytes = check->block + index % per_block * sizeof(*word);
	uint64_t position = 0;

	if (index % per_block == 0 && read_fork_blocks(check->fs, &check->map, index / per_block, 1,
	                                               check->block, &position, error) < 0)
		return fail_in(error, "block %" PRIu64, index / per_block);
	*word = check->is_swapped ? from_be32(*(const be32 *)bytes)
	                          : from_le32(*(const le32 *)bytes);
	return 0;
}

/* The bits of a word that stand for extents below `end`. */
static uint32_t bits_below(uint64_t word, uint64_t end)
{
	return end <= 32 * word ? 0 : (uint32_t)((UINT64_C(1) << min_u64(end - 32 * word, 32)) - 1);
}

static int check_bitmap(struct realtime_check *check, struct error *error)
{
	size_t next = 0;

	if (open_file(check, INTERNAL_BITMAP, check->bitmap_blocks, error) < 0)
		return -1;
	for (uint64_t index = 0; 32 * index < check->extents; index++) {
		uint32_t expected = 0;
		uint32_t word = 0;

		for (; next < check->free.count; next++) {
			const struct realtime_run *run = &check->free.items[next];

			expected |= bits_below(index, run->end) & ~bits_below(index, run->start);
			if (run->end > 32 * (index + 1))
				break;
		}
		if (read_word(check, index, &word, error) < 0)
			return -1;
		if ((word & bits_below(index, check->extents)) != expected)
			return fail_with(error, "it is wrong about extents from %" PRIu64 " on",
			                 32 * index);
	}
	return 0;
}

/* The summary counts free runs by the log2 of their length and the bitmap block of their start. */
static int check_summary(struct realtime_check *check, struct error *error)
{
	const uint32_t block_size = check->fs->block_size;
	const uint64_t words = (check->fs->super.realtime_extents_log + 1U) * check->bitmap_blocks;
	size_t next = 0;

	if (open_file(check, INTERNAL_SUMMARY, divide_up(words * 4, block_size), error) < 0)
		return -1;
	for (size_t i = 0; i < check->free.count; i++) {
		struct realtime_run *run = &check->free.items[i];

		run->start = (log2_up(run->end - run->start + 1) - 1U) * check->bitmap_blocks +
		             run->start / (8 * block_size);
	}
	sort_array(&check->free, by_start);
	for (uint64_t index = 0; index < words; index++) {
		uint32_t expected = 0;
		uint32_t word = 0;

		for (; next < check->free.count && check->free.items[next].start == index; next++)
			expected++;
		if (read_word(check, index, &word, error) < 0)
			return -1;
		if (word != expected)
			return fail_with(error, "counter %" PRIu64 " is %u, not %u", index, word,
			                 expected);
	}
	return 0;
}

/* Tries big-endian first, so that if both orders fail, the error is about the usual one. */
static int check_files(struct realtime_check *check, struct error *error)
{
	for (int attempt = 0;; attempt++) {
		check->is_swapped = attempt == 0;
		check->free.count = 0;
		if (find_free_runs(check, error) < 0)
			return -1;
		if (check_bitmap(check, error) < 0)
			error_prefix(error, "realtime bitmap");
		else if (check_summary(check, error) < 0)
			error_prefix(error, "realtime summary");
		else
			return 0;
		if (!check->is_swapped || !is_damage(check->fs, error))
			return -1;
	}
}

void verify_realtime(struct checker *checker)
{
	const struct disk_superblock *super = &checker->fs->super;
	struct realtime_check check = {.checker = checker,
	                               .fs = checker->fs,
	                               .extent_blocks = from_be32(super->realtime_extent_blocks),
	                               .extents = from_be64(super->realtime_extents),
	                               .bitmap_blocks = from_be32(super->realtime_bitmap_blocks)};

	if (!checker_note(checker, SUBJECT_SUPERBLOCK, 0,
	                  check_geometry(&check, &checker->error)) ||
	    checker->owners.is_partial)
		return;
	if (has_metadir(checker->fs)) {
		/* It has no realtime section, or it would not have opened, and so no bitmap. */
		checker_note(checker, SUBJECT_SUPERBLOCK, 0,
		             find_free_runs(&check, &checker->error));
		free(check.free.items);
		return;
	}
	check.block = malloc(checker->fs->block_size);
	checker_note(checker, SUBJECT_SUPERBLOCK, 0,
	             check.block ? check_files(&check, &checker->error)
	                         : fail_memory(&checker->error));
	free(check.block);
	free(check.free.items);
	extent_map_free(&check.map);
}
