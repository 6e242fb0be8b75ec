/*
 * Checks that every block of an AG has exactly one owner, or as many as the refcountbt says.
 *
 * A bitmap of blocks would grow with the filesystem, so we sweep the AG's sorted claims instead.
 * Free extents are claims too, so together they must cover the AG. A gap is leaked space. An
 * overlap is a block with two owners, which is legal only for written data of reflinked files.
 *
 * For that data, a second sweep compares the number of owners with the refcountbt. Each claim adds
 * one at its start and takes it away at its end, and each refcount record does so with its count.
 * The two running sums must agree everywhere, except that a single owner has no record.
 */
#include <stdio.h>
#include <stdlib.h>

#include "read/check/checker.h"

struct owner_text owner_text(uint64_t owner)
{
	static const char *const names[] = {
		"free space",     "an unknown owner",  "the AG headers",
		"the log",        "the space trees",   "the inode trees",
		"an inode chunk", "the refcount tree", "a copy in progress"};
	struct owner_text result;

	if (owner >= OWNER_COPY_ON_WRITE)
		snprintf(result.text, sizeof(result.text), "%s", names[OWNER_NOBODY - owner]);
	else
		snprintf(result.text, sizeof(result.text), "inode %" PRIu64, owner);
	return result;
}

static void report_overlap(struct checker *checker, uint32_t ag, const struct claim *earlier,
                           const struct claim *later)
{
	const uint64_t inode = min_u64(earlier->owner, later->owner);
	const bool names_inode = inode < OWNER_COPY_ON_WRITE;

	checker_fail(checker, names_inode ? SUBJECT_INODE : SUBJECT_AG, names_inode ? inode : ag,
	             "block %u/%u belongs to both %s and %s", ag, later->start,
	             owner_text(earlier->owner).text, owner_text(later->owner).text);
}

static void verify_coverage(struct checker *checker, uint32_t ag, const struct claim_list *claims)
{
	const struct claim *furthest = &claims->items[0];

	for (size_t i = 1; i <= claims->count && checker_goes_on(checker); i++) {
		const bool is_end = i == claims->count;
		const struct claim *claim = &claims->items[i];
		const uint32_t start = is_end ? length_of_ag(checker->fs, ag) : claim->start;
		const uint32_t reach = furthest->start + furthest->length;

		if (start > reach && !checker->owners.is_partial)
			checker_fail(checker, SUBJECT_AG, ag,
			             "blocks %u to %u are neither free nor in use", reach,
			             start - 1);
		if (is_end)
			break;
		if (start < reach && !(claim->may_share && furthest->may_share))
			report_overlap(checker, ag, furthest, claim);
		if (start + claim->length > reach)
			furthest = claim;
	}
}

/* Where the count of owners changes, by the claims and by the refcount tree. */
struct step {
	uint32_t block;
	int64_t claimed;
	int64_t recorded;
};

struct step_list {
	ARRAY_OF(struct step);
};

static int add_steps(struct step_list *steps, uint32_t start, uint32_t length, int64_t claimed,
                     int64_t recorded, struct error *error)
{
	if (array_append(steps, error, (struct step){start, claimed, recorded}) < 0)
		return -1;
	return array_append(steps, error, (struct step){start + length, -claimed, -recorded});
}

static int add_refcounts(const struct checker *checker, uint32_t ag, const struct ag_tree *tree,
                         struct step_list *steps, struct error *error)
{
	uint32_t end = 0;
	uint32_t last_references = 0;

	for (size_t i = 0; i < tree->count; i++) {
		const uint32_t start = from_be32(tree->items[i].refcount.start);
		const uint32_t length = from_be32(tree->items[i].refcount.length);
		const uint32_t references = from_be32(tree->items[i].refcount.references);

		/* A mounted filesystem keeps blocks ready for copies, and the next mount frees
		 * them. */
		if ((start & REFCOUNT_COPY_ON_WRITE) && checker->is_snapshot && references == 1)
			continue;
		if (start & REFCOUNT_COPY_ON_WRITE)
			return fail_with(error, "a copy on write was left unfinished at block %u",
			                 start & ~REFCOUNT_COPY_ON_WRITE);
		if (expect_ag_blocks(checker->fs, ag, start, length, error) < 0)
			return -1;
		if (references < 2)
			return fail_with(error, "block %u has a record, but is not shared", start);
		if (start < end || (start == end && references == last_references))
			return fail_with(error,
			                 "the record at block %u overlaps or continues another",
			                 start);
		if (add_steps(steps, start, length, 0, references, error) < 0)
			return -1;
		end = start + length;
		last_references = references;
	}
	return 0;
}

static int by_block(const void *a, const void *b)
{
	return compare_u64(((const struct step *)a)->block, ((const struct step *)b)->block);
}

static int compare_refcounts(const struct claim_list *claims, struct step_list *steps,
                             struct error *error)
{
	int64_t claimed = 0;
	int64_t recorded = 0;

	for (size_t i = 0; i < claims->count; i++)
		if (claims->items[i].may_share &&
		    add_steps(steps, claims->items[i].start, claims->items[i].length, 1, 0, error) <
		            0)
			return -1;
	sort_array(steps, by_block);
	for (size_t i = 0; i + 1 < steps->count; i++) {
		claimed += steps->items[i].claimed;
		recorded += steps->items[i].recorded;
		if (steps->items[i].block != steps->items[i + 1].block &&
		    recorded != (claimed > 1 ? claimed : 0))
			return fail_with(error,
			                 "block %u has %" PRId64
			                 " owners that may share it, not %" PRId64,
			                 steps->items[i].block, claimed, recorded ? recorded : 1);
	}
	return 0;
}

static int check_refcounts(const struct checker *checker, uint32_t number,
                           const struct ag_metadata *ag, struct error *error)
{
	struct step_list steps = {0};
	const bool failed =
		add_refcounts(checker, number, &ag->trees[TREE_REFCOUNT], &steps, error) < 0 ||
		compare_refcounts(&ag->claims, &steps, error) < 0;

	free(steps.items);
	return failed ? fail_in(error, "%s", tree_kind_name(TREE_REFCOUNT)) : 0;
}

void verify_ownership(struct checker *checker, uint32_t number)
{
	const struct ag_metadata *ag = &checker->owners.ags.items[number];

	verify_coverage(checker, number, &ag->claims);
	if (!checker->owners.is_partial)
		checker_note(checker, SUBJECT_AG, number,
		             check_refcounts(checker, number, ag, &checker->error));
}
