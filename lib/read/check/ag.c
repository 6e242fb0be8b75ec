/*
 * Checks each AGF and AGI against its trees, bnobt against cntbt, inobt against finobt, and the
 * superblock's counters against the sums of all AGs.
 */
#include <stdlib.h>
#include <string.h>

#include "read/check/checker.h"

struct ag_totals {
	uint64_t free_blocks;
	uint32_t longest_free;
	uint64_t tree_blocks; /* of the bnobt, cntbt and rmapbt, without their roots */
	uint64_t inodes;
	uint64_t free_inodes;
};

static unsigned count_bits(uint64_t bits)
{
	return (unsigned)__builtin_popcountll(bits);
}

static unsigned free_in_chunk(const struct filesystem *fs, const struct disk_inode_record *record)
{
	return count_bits(inodes_present(fs, record) & from_be64(record->free_mask));
}

static struct ag_totals add_up(const struct filesystem *fs, const struct ag_metadata *ag)
{
	const struct ag_tree *trees = ag->trees;
	struct ag_totals totals = {.tree_blocks = trees[TREE_FREE_BY_START].blocks - 1 +
	                                          trees[TREE_FREE_BY_SIZE].blocks - 1 +
	                                          max_u32(trees[TREE_RMAP].blocks, 1) - 1};

	for (size_t i = 0; i < trees[TREE_FREE_BY_START].count; i++) {
		const uint32_t length = from_be32(trees[TREE_FREE_BY_START].items[i].free.length);

		totals.free_blocks += length;
		totals.longest_free = max_u32(totals.longest_free, length);
	}
	for (size_t i = 0; i < trees[TREE_INODES].count; i++) {
		totals.inodes +=
			count_bits(inodes_present(fs, &trees[TREE_INODES].items[i].inodes));
		totals.free_inodes += free_in_chunk(fs, &trees[TREE_INODES].items[i].inodes);
	}
	return totals;
}

static void verify_header_counts(struct checker *checker, uint32_t number,
                                 const struct ag_metadata *ag)
{
	const struct ag_totals totals = add_up(checker->fs, ag);
	const uint32_t features = checker->fs->ro_compat;
	const struct {
		const char *what;
		be32 stored;
		uint64_t counted;
		uint32_t feature;
	} counts[] = {
		{"AGF: the count of free blocks", ag->agf.free_blocks, totals.free_blocks, 0},
		{"AGF: the longest free run", ag->agf.longest_free, totals.longest_free, 0},
		{"AGF: the count of tree blocks", ag->agf.btree_blocks, totals.tree_blocks, 0},
		{"AGF: the size of the reverse-mapping tree", ag->agf.rmap_blocks,
	         ag->trees[TREE_RMAP].blocks, RO_COMPAT_RMAPBT},
		{"AGF: the size of the refcount tree", ag->agf.refcount_blocks,
	         ag->trees[TREE_REFCOUNT].blocks, RO_COMPAT_REFLINK},
		{"AGI: the count of inodes", ag->agi.inode_count, totals.inodes, 0},
		{"AGI: the count of free inodes", ag->agi.free_inodes, totals.free_inodes, 0},
		{"AGI: the size of the inode tree", ag->agi.inode_btree_blocks,
	         ag->trees[TREE_INODES].blocks, RO_COMPAT_INOBTCOUNT},
		{"AGI: the size of the free-inode tree", ag->agi.free_inode_btree_blocks,
	         ag->trees[TREE_FREE_INODES].blocks, RO_COMPAT_INOBTCOUNT},
	};

	for (size_t i = 0; i < COUNT_OF(counts); i++)
		if ((features & counts[i].feature) == counts[i].feature)
			checker_expect(checker, SUBJECT_AG, number, counts[i].what,
			               from_be32(counts[i].stored), counts[i].counted);
}

static int check_agi(const struct filesystem *fs, const struct disk_agi *agi, struct error *error)
{
	const uint32_t newest = from_be32(agi->newest_chunk);

	if (newest != NO_AG_INODE &&
	    expect_ag_blocks(fs, from_be32(agi->ag), newest >> fs->super.inodes_per_block_log, 1,
	                     error) < 0)
		return fail_in(error, "AGI: the newest chunk");
	return 0;
}

/* Big-endian numbers sort as bytes do. */
static int by_start(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(be32));
}

static int check_free_space(struct ag_metadata *ag, struct error *error)
{
	const struct ag_tree *ordered = &ag->trees[TREE_FREE_BY_START];
	struct ag_tree *sized = &ag->trees[TREE_FREE_BY_SIZE];
	uint32_t end = 0;

	if (expect_equal("the count of records in the free-space tree by size", sized->count,
	                 ordered->count, error) < 0)
		return -1;
	sort_array(sized, by_start);
	for (size_t i = 0; i < ordered->count; i++) {
		const struct disk_free_record *record = &ordered->items[i].free;
		const uint32_t start = from_be32(record->start);

		if (memcmp(record, &sized->items[i].free, sizeof(*record)) != 0)
			return fail_with(error, "the free-space trees disagree at block %u", start);
		if (start == end)
			return fail_with(error, "two free runs touch at block %u", start);
		end = start + from_be32(record->length);
	}
	return 0;
}

static int check_chunk(const struct filesystem *fs, uint32_t ag, const struct ag_tree *tree,
                       size_t index, struct error *error)
{
	const struct disk_inode_record *record = &tree->items[index].inodes;
	const bool is_sparse = fs->incompat & INCOMPAT_SPARSE_INODES;
	const uint32_t per_block = 1U << fs->super.inodes_per_block_log;
	const uint32_t alignment = max_u32(from_be32(fs->super.inode_alignment), 1);
	const uint32_t first = from_be32(record->first_inode);
	const uint64_t present = inodes_present(fs, record);
	const size_t twin = index ^ 1;

	if (first / per_block % alignment != 0 ||
	    divide_up((uint64_t)first + INODES_PER_CHUNK, per_block) >
	            round_down(length_of_ag(fs, ag), alignment))
		return fail_with(error, "it is not aligned");
	if (per_block > INODES_PER_CHUNK &&
	    (twin == tree->count ||
	     from_be32(tree->items[twin].inodes.first_inode) != (first ^ INODES_PER_CHUNK)))
		return fail_with(error, "the other chunk of its block is missing");
	/* A hole is a whole cluster of 32 inodes. */
	if (present != UINT64_MAX && present != UINT32_MAX && ~present != UINT32_MAX)
		return fail_with(error, "its holes are not whole clusters");
	if (~present & ~from_be64(record->free_mask))
		return fail_with(error, "its holes are not marked free");
	if (is_sparse && expect_equal("its count of inodes", record->sparse.count,
	                              count_bits(present), error) < 0)
		return -1;
	return expect_equal("its count of free inodes",
	                    is_sparse ? record->sparse.free_count : from_be32(record->free_count),
	                    free_in_chunk(fs, record), error);
}

static int check_chunks(const struct filesystem *fs, uint32_t number, const struct ag_metadata *ag,
                        struct error *error)
{
	const struct ag_tree *all = &ag->trees[TREE_INODES];
	const struct ag_tree *with_free = &ag->trees[TREE_FREE_INODES];
	size_t matched = 0;

	for (size_t i = 0; i < all->count; i++) {
		const struct disk_inode_record *record = &all->items[i].inodes;

		if (check_chunk(fs, number, all, i, error) < 0)
			return fail_in(error, "inode chunk %u", from_be32(record->first_inode));
		if (!filesystem_has_tree(fs, TREE_FREE_INODES) || free_in_chunk(fs, record) == 0)
			continue;
		if (matched == with_free->count ||
		    memcmp(record, &with_free->items[matched++].inodes, sizeof(*record)) != 0)
			return fail_with(error,
			                 "the free-inode tree disagrees about inode chunk %u",
			                 from_be32(record->first_inode));
	}
	return expect_equal("the count of records in the free-inode tree", with_free->count,
	                    matched, error);
}

void verify_ag(struct checker *checker, uint32_t number)
{
	struct ag_metadata *ag = &checker->owners.ags.items[number];

	if (ag->is_damaged)
		return;
	verify_header_counts(checker, number, ag);
	checker_note(checker, SUBJECT_AG, number,
	             check_agi(checker->fs, &ag->agi, &checker->error));
	checker_note(checker, SUBJECT_AG, number, check_free_space(ag, &checker->error));
	checker_note(checker, SUBJECT_AG, number,
	             check_chunks(checker->fs, number, ag, &checker->error));
}

void verify_counters(struct checker *checker)
{
	const struct disk_superblock *super = &checker->fs->super;
	struct ag_totals sum = {0};

	for (size_t i = 0; i < checker->owners.ags.count; i++) {
		const struct ag_metadata *ag = &checker->owners.ags.items[i];

		if (ag->is_damaged)
			return;

		const struct ag_totals totals = add_up(checker->fs, ag);

		sum.inodes += totals.inodes;
		sum.free_inodes += totals.free_inodes;
		sum.free_blocks += totals.free_blocks + totals.tree_blocks +
		                   from_be32(ag->agf.free_list_count);
	}
	checker_expect(checker, SUBJECT_SUPERBLOCK, 0, "the count of inodes",
	               from_be64(super->inode_count), sum.inodes);
	checker_expect(checker, SUBJECT_SUPERBLOCK, 0, "the count of free inodes",
	               from_be64(super->free_inodes), sum.free_inodes);
	checker_expect(checker, SUBJECT_SUPERBLOCK, 0, "the count of free blocks",
	               from_be64(super->free_blocks), sum.free_blocks);
}
