#include "read/owners.h"

#include <stdlib.h>

#include "base/workers.h"

int owners_claim(struct block_owners *owners, uint64_t block, struct claim claim,
                 struct error *error)
{
	struct ag_metadata *ag = &owners->ags.items[ag_of_block(owners->fs, block)];

	claim.start = block_within_ag(owners->fs, block);
	return array_append(&ag->claims, error, claim);
}

static int by_start(const void *left, const void *right)
{
	const struct claim *a = left;
	const struct claim *b = right;

	return a->start != b->start ? compare_u64(a->start, b->start)
	                            : compare_u64(a->owner, b->owner);
}

static int sort_claims(void *owners, size_t ag, unsigned worker, struct error *error)
{
	(void)worker;
	(void)error;
	sort_array(&((struct block_owners *)owners)->ags.items[ag].claims, by_start);
	return 0;
}

int find_block_owners(struct block_owners *owners, struct error *error)
{
	const struct filesystem *fs = owners->fs;
	const uint64_t log_start = from_be64(fs->super.log_start);
	const struct claim log = {
		.owner = OWNER_LOG, .length = from_be32(fs->super.log_blocks), .use = USE_LOG};

	for (uint32_t ag = 0; ag < fs->ag_count; ag++)
		if (array_append(&owners->ags, error, (struct ag_metadata){0}) < 0 ||
		    owners_read_ag(owners, ag, error) < 0)
			return -1;
	if ((log_start && owners_claim(owners, log_start, log, error) < 0) ||
	    owners_read_inodes(owners, error) < 0)
		return -1;
	return run_tasks(owners->jobs, fs->ag_count, sort_claims, owners, &(struct monitor){0},
	                 error);
}

void owners_free(struct block_owners *owners)
{
	for (size_t i = 0; i < owners->ags.count; i++) {
		struct ag_metadata *ag = &owners->ags.items[i];

		for (size_t kind = 0; kind < AG_TREE_KINDS; kind++)
			free(ag->trees[kind].items);
		free(ag->claims.items);
	}
	free(owners->ags.items);
}
