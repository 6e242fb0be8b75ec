/*
 * Checks the rmapbt against the claims. One run of blocks may be cut into records differently on
 * each side, so both lists are merged into maximal runs and then compared.
 */
#include <stdlib.h>

#include "read/check/checker.h"

static bool has_offset(const struct claim *claim)
{
	return claim->owner < OWNER_COPY_ON_WRITE && !(claim->offset & RMAP_BTREE_BLOCK);
}

/* Orders by owner, flags, and offset minus start. Runs that are equal in those can be merged. */
static int compare_lines(const struct claim *a, const struct claim *b)
{
	const uint64_t keys[2][3] = {{a->owner, a->offset & ~RMAP_OFFSET_MASK,
	                              a->offset - (has_offset(a) ? a->start : 0)},
	                             {b->owner, b->offset & ~RMAP_OFFSET_MASK,
	                              b->offset - (has_offset(b) ? b->start : 0)}};

	for (size_t i = 0; i < COUNT_OF(keys[0]); i++)
		if (keys[0][i] != keys[1][i])
			return compare_u64(keys[0][i], keys[1][i]);
	return 0;
}

static int by_line(const void *left, const void *right)
{
	const struct claim *a = left;
	const struct claim *b = right;
	const int order = compare_lines(a, b);

	return order ? order : compare_u64(a->start, b->start);
}

static bool continues(const struct claim *earlier, const struct claim *later)
{
	return compare_lines(earlier, later) == 0 &&
	       (uint64_t)earlier->start + earlier->length == later->start;
}

static void merge(struct claim_list *list)
{
	size_t kept = 0;

	sort_array(list, by_line);
	for (size_t i = 0; i < list->count; i++) {
		if (kept > 0 && continues(&list->items[kept - 1], &list->items[i]))
			list->items[kept - 1].length += list->items[i].length;
		else
			list->items[kept++] = list->items[i];
	}
	list->count = kept;
}

static int load_records(const struct ag_tree *tree, struct claim_list *list, struct error *error)
{
	for (size_t i = 0; i < tree->count; i++) {
		const struct disk_rmap_record *record = &tree->items[i].rmap;
		const struct claim claim = {.owner = from_be64(record->owner),
		                            .offset = from_be64(record->offset),
		                            .start = from_be32(record->start),
		                            .length = from_be32(record->length)};

		if (claim.length == 0 || (i > 0 && continues(&list->items[i - 1], &claim)))
			return fail_with(error,
			                 "the record at block %u is empty or continues another",
			                 claim.start);
		if (array_append(list, error, claim) < 0)
			return -1;
	}
	return 0;
}

static int fail_at(const struct claim *claim, const char *complaint, struct error *error)
{
	return fail_with(error, "%s block %u, length %u, to %s at offset %" PRIu64, complaint,
	                 claim->start, claim->length, owner_text(claim->owner).text,
	                 claim->offset & RMAP_OFFSET_MASK);
}

static int compare_lists(const struct claim_list *recorded, const struct claim_list *claimed,
                         struct error *error)
{
	for (size_t i = 0; i < recorded->count || i < claimed->count; i++) {
		const int order = i == recorded->count ? 1
		                  : i == claimed->count
		                          ? -1
		                          : by_line(&recorded->items[i], &claimed->items[i]);

		if (order > 0)
			return fail_at(&claimed->items[i], "no record gives", error);
		if (order < 0 || recorded->items[i].length != claimed->items[i].length)
			return fail_at(&recorded->items[i], "a record wrongly gives", error);
	}
	return 0;
}

static int check_records(const struct ag_metadata *ag, struct claim_list *recorded,
                         struct claim_list *claimed, struct error *error)
{
	if (load_records(&ag->trees[TREE_RMAP], recorded, error) < 0)
		return -1;
	for (size_t i = 0; i < ag->claims.count; i++)
		if (ag->claims.items[i].owner != OWNER_NOBODY &&
		    array_append(claimed, error, ag->claims.items[i]) < 0)
			return -1;
	merge(recorded);
	merge(claimed);
	return compare_lists(recorded, claimed, error);
}

void verify_reverse_mappings(struct checker *checker, uint32_t ag)
{
	struct claim_list recorded = {0};
	struct claim_list claimed = {0};

	if (!filesystem_has_tree(checker->fs, TREE_RMAP) || checker->owners.is_partial)
		return;
	if (check_records(&checker->owners.ags.items[ag], &recorded, &claimed, &checker->error) < 0)
		checker_note(checker, SUBJECT_AG, ag,
		             fail_in(&checker->error, "%s", tree_kind_name(TREE_RMAP)));
	free(recorded.items);
	free(claimed.items);
}
