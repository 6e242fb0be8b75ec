#include "read/check/verify.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "read/check/checker.h"
#include "read/log.h"
#include "read/metadir.h"

static void verify_metadata(struct checker *checker)
{
	verify_superblocks(checker);
	if (!checker_note(checker, SUBJECT_SUPERBLOCK, 0,
	                  find_internal_inodes(checker->fs, &checker->error)))
		for (size_t i = 0; i < QUOTA_FILES; i++)
			checker->quotas[i].is_partial = true;
	if (!checker_goes_on(checker) ||
	    !checker_note(checker, SUBJECT_SUPERBLOCK, 0,
	                  find_block_owners(&checker->owners, &checker->error)))
		return;
	for (uint32_t ag = 0; ag < checker->fs->ag_count && checker_goes_on(checker); ag++) {
		verify_ag(checker, ag);
		verify_ownership(checker, ag);
		verify_reverse_mappings(checker, ag);
		if (checker_is_observed(checker))
			checker_note(checker, SUBJECT_AG, ag,
			             checker->observer->on_ag(checker->observer->context, ag,
			                                      &checker->owners.ags.items[ag],
			                                      &checker->error));
	}
	/* Linux keeps these in memory while it runs, and counts anew when it mounts a snapshot. */
	if (!checker->is_snapshot)
		verify_counters(checker);
	verify_realtime(checker);
	verify_quota_usage(checker);
	verify_unlinked(checker);
	verify_links(checker);
}

static void verify_all(struct checker *checker)
{
	struct filesystem *fs = checker->fs;
	struct log_head head = {0};
	const bool has_head =
		from_be64(fs->super.log_start) &&
		checker_note(checker, SUBJECT_LOG, 0, log_find_head(fs, &head, &checker->error));

	/* Until a dirty log is replayed, the structures need not agree. */
	if (has_head && head.state == XFSPACK_LOG_DIRTY) {
		checker_fail(checker, SUBJECT_LOG, 0, DIRTY_LOG_MESSAGE);
		return;
	}
	checker->is_snapshot = has_head && head.state == XFSPACK_LOG_COVERED;
	if (has_head)
		checker_note(checker, SUBJECT_LOG, 0, log_check_cycles(fs, &head, &checker->error));
	verify_metadata(checker);
	if (has_head && fs->newest_lsn > head.lsn)
		checker_fail(
			checker, SUBJECT_LOG, 0,
			"metadata has sequence number %u:%u, which is ahead of the log at %u:%u",
			(uint32_t)(fs->newest_lsn >> 32), (uint32_t)fs->newest_lsn,
			(uint32_t)(head.lsn >> 32), (uint32_t)head.lsn);
}

/* Leaves *path NULL if the inode was not reached from the root. */
static int path_of(const struct checker *checker, uint64_t inode, char **path, struct error *error)
{
	const struct inode_facts *facts = checker_find_inode(checker, inode);
	size_t length = 0;

	if (!facts || !facts->reached_from || facts->is_hidden)
		return 0;
	for (const struct inode_facts *at = facts; at->reached_from != at; at = at->reached_from)
		length += 1 + strlen(at->reached_as);
	*path = allocate_zeroed(length + 2, 1, error);
	if (!*path)
		return -1;
	**path = '/';
	for (const struct inode_facts *at = facts; at->reached_from != at; at = at->reached_from) {
		const size_t size = strlen(at->reached_as);

		memcpy(*path + length - size, at->reached_as, size);
		length -= size + 1;
		(*path)[length] = '/';
	}
	return 0;
}

static int deliver(const struct checker *checker, const struct finding *finding,
                   xfspack_finding_function *function, void *context, struct error *error)
{
	static const char *const names[] = {"superblock", "log", "quota", "AG", "inode"};
	char structure[32];
	char *path = NULL;

	if (finding->subject == SUBJECT_INODE &&
	    path_of(checker, finding->number, &path, error) < 0)
		return -1;
	if (finding->subject >= SUBJECT_AG)
		snprintf(structure, sizeof(structure), "%s %" PRIu64, names[finding->subject],
		         finding->number);
	else
		snprintf(structure, sizeof(structure), "%s", names[finding->subject]);

	const int answer =
		function(context, &(struct xfspack_finding){structure, path, finding->message, 0});

	free(path);
	return answer ? fail_cancelled(error) : 0;
}

static int run_checker(struct filesystem *fs, const struct verify_observer *observer, unsigned jobs,
                       xfspack_finding_function *function, void *context, struct error *error)
{
	struct checker checker = {.fs = fs,
	                          .observer = observer,
	                          .owners = {.fs = fs,
	                                     .methods = &CHECKER_AS_LISTENER,
	                                     .listener = &checker,
	                                     .jobs = jobs}};

	verify_all(&checker);

	int result =
		checker.fatal.kind == ERROR_CANCELLED ? 0 : checker_stop_if_fatal(&checker, error);

	for (size_t i = 0; i < checker.findings.count && function && result == 0; i++)
		result = deliver(&checker, &checker.findings.items[i], function, context, error);
	if (result == 0 && checker.findings.count > 0)
		result = 1;
	checker_free(&checker);
	return result;
}

int verify_filesystem(struct filesystem *fs, unsigned jobs, xfspack_finding_function *function,
                      void *context, struct error *error)
{
	return run_checker(fs, NULL, jobs, function, context, error);
}

int verify_observed(struct filesystem *fs, const struct verify_observer *observer,
                    xfspack_finding_function *function, void *context, struct error *error)
{
	return run_checker(fs, observer, 1, function, context, error);
}
