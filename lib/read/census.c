#include "read/census.h"

#include <stdlib.h>

int census_claim(struct census *census, uint64_t block, struct claim claim, struct error *error)
{
	struct ag_census *ag = &census->ags.items[ag_of_block(census->fs, block)];

	claim.start = block_within_ag(census->fs, block);
	return array_append(&ag->claims, error, claim);
}

static int by_start(const void *left, const void *right)
{
	const struct claim *a = left;
	const struct claim *b = right;

	return a->start != b->start ? compare_u64(a->start, b->start)
	                            : compare_u64(a->owner, b->owner);
}

int take_census(struct census *census, struct error *error)
{
	const struct filesystem *fs = census->fs;
	const uint64_t log_start = from_be64(fs->super.log_start);
	const struct claim log = {
		.owner = OWNER_LOG, .length = from_be32(fs->super.log_blocks), .use = USE_LOG};

	for (uint32_t ag = 0; ag < fs->ag_count; ag++)
		if (array_append(&census->ags, error, (struct ag_census){0}) < 0 ||
		    census_read_ag(census, ag, error) < 0)
			return -1;
	if ((log_start && census_claim(census, log_start, log, error) < 0) ||
	    census_read_inodes(census, error) < 0)
		return -1;
	for (uint32_t ag = 0; ag < fs->ag_count; ag++)
		sort_array(&census->ags.items[ag].claims, by_start);
	return 0;
}

void census_free(struct census *census)
{
	for (size_t i = 0; i < census->ags.count; i++) {
		struct ag_census *ag = &census->ags.items[i];

		for (size_t kind = 0; kind < AG_TREE_KINDS; kind++)
			free(ag->trees[kind].items);
		free(ag->claims.items);
	}
	free(census->ags.items);
}
