/*
 * Checks the AGIs' lists of inodes that are deleted but still open. Only a snapshot may have any,
 * and its next mount frees them.
 */
#include "read/check/checker.h"

static int follow_list(struct checker *checker, uint32_t ag, unsigned bucket)
{
	const struct filesystem *fs = checker->fs;
	const uint64_t first = block_in_ag(fs, ag, 0) << fs->super.inodes_per_block_log;
	uint32_t next = from_be32(checker->owners.ags.items[ag].agi.unlinked[bucket]);
	struct error *error = &checker->error;

	if (next != NO_AG_INODE && !checker->is_snapshot)
		return fail_with(error, "AGI: unlinked list %u is not empty", bucket);
	while (next != NO_AG_INODE) {
		struct inode_facts *facts = checker_find_inode(checker, first + next);

		if (checker->owners.is_partial && (!facts || facts->type == FILE_TYPE_UNKNOWN))
			return 0;
		if (!facts || facts->is_unlinked || next % UNLINKED_BUCKETS != bucket ||
		    ag_of_block(fs, facts->number >> fs->super.inodes_per_block_log) != ag)
			return fail_with(error,
			                 "AGI: unlinked list %u leads to inode %" PRIu64
			                 ", which is not in use or does not belong there",
			                 bucket, first + next);
		facts->is_unlinked = true;
		next = facts->next_unlinked;
	}
	return 0;
}

void verify_unlinked(struct checker *checker)
{
	for (uint32_t ag = 0; ag < checker->owners.ags.count; ag++)
		for (unsigned i = 0;
		     i < UNLINKED_BUCKETS && !checker->owners.ags.items[ag].is_damaged; i++)
			checker_note(checker, SUBJECT_AG, ag, follow_list(checker, ag, i));
	for (size_t i = 0; i < checker->inodes.count; i++) {
		const struct inode_facts *facts = &checker->inodes.items[i];

		if (facts->type != FILE_TYPE_UNKNOWN && facts->next_unlinked != NO_AG_INODE &&
		    !facts->is_unlinked)
			checker_fail(checker, SUBJECT_INODE, facts->number,
			             "it is on an unlinked list that no AGI leads to");
	}
}
