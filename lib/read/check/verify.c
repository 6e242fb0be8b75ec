#include "read/check/verify.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "read/check/audit.h"
#include "read/log.h"

bool audit_note(struct audit *audit, enum subject subject, uint64_t number, int result)
{
	if (result >= 0 || !audit_goes_on(audit))
		return result >= 0;
	if (!is_damage(audit->fs, &audit->error)) {
		audit->fatal = audit->error;
		return false;
	}

	const char *message =
		arena_copy(&audit->arena, audit->error.message, strlen(audit->error.message));

	if (!message)
		error_set(&audit->fatal, ERROR_MEMORY, 0, "out of memory");
	else if (array_append(&audit->findings, &audit->fatal,
	                      (struct finding){subject, number, message}) == 0 &&
	         audit->findings.count == XFSPACK_MAX_FINDINGS)
		error_set(&audit->fatal, ERROR_CANCELLED, 0, "too many findings");
	return false;
}

static int stop_if_fatal(const struct audit *audit, struct error *error)
{
	if (audit_goes_on(audit))
		return 0;
	*error = audit->fatal;
	return -1;
}

static int on_inode(void *context, const struct inode *inode, const struct extent_map *maps,
                    struct error *error)
{
	audit_inode(context, inode, maps);
	return stop_if_fatal(context, error);
}

static int on_failure(void *context, uint32_t ag, uint64_t inode, struct error *error)
{
	struct audit *audit = context;

	if (inode == NO_INODE) {
		audit_note(audit, SUBJECT_AG, ag, -1);
	} else {
		audit_note(audit, SUBJECT_INODE, inode, -1);
		audit_note(audit, SUBJECT_INODE, inode,
		           array_append(&audit->inodes, &audit->error,
		                        (struct inode_facts){.number = inode}));
	}
	return stop_if_fatal(audit, error);
}

static void audit_metadata(struct audit *audit)
{
	audit_superblocks(audit);
	if (!audit_goes_on(audit) ||
	    !audit_note(audit, SUBJECT_SUPERBLOCK, 0, take_census(&audit->census, &audit->error)))
		return;
	for (uint32_t ag = 0; ag < audit->fs->ag_count && audit_goes_on(audit); ag++) {
		audit_ag(audit, ag);
		audit_ownership(audit, ag);
		audit_reverse_mappings(audit, ag);
	}
	audit_counters(audit);
	audit_realtime(audit);
	audit_links(audit);
}

static void audit_all(struct audit *audit)
{
	struct filesystem *fs = audit->fs;
	struct log_head head = {0};
	const bool has_head =
		from_be64(fs->super.log_start) &&
		audit_note(audit, SUBJECT_LOG, 0, log_find_head(fs, &head, &audit->error));

	/* Until a dirty log is replayed, the structures need not agree. */
	if (has_head && !head.is_clean) {
		audit_fail(audit, SUBJECT_LOG, 0, DIRTY_LOG_MESSAGE);
		return;
	}
	if (has_head)
		audit_note(audit, SUBJECT_LOG, 0, log_check_cycles(fs, &head, &audit->error));
	audit_metadata(audit);
	if (has_head && fs->newest_lsn > head.lsn)
		audit_fail(audit, SUBJECT_LOG, 0,
		           "metadata has sequence number %u:%u, which is ahead of the log at %u:%u",
		           (uint32_t)(fs->newest_lsn >> 32), (uint32_t)fs->newest_lsn,
		           (uint32_t)(head.lsn >> 32), (uint32_t)head.lsn);
}

/* Leaves *path NULL if the inode was not reached from the root. */
static int path_of(const struct audit *audit, uint64_t inode, char **path, struct error *error)
{
	const struct inode_facts *facts = audit_find_inode(audit, inode);
	size_t length = 0;

	if (!facts || !facts->reached_from)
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

static int deliver(const struct audit *audit, const struct finding *finding,
                   xfspack_finding_function *function, void *context, struct error *error)
{
	static const char *const names[] = {"superblock", "log", "AG", "inode"};
	char structure[32];
	char *path = NULL;

	if (finding->subject == SUBJECT_INODE && path_of(audit, finding->number, &path, error) < 0)
		return -1;
	if (finding->subject >= SUBJECT_AG)
		snprintf(structure, sizeof(structure), "%s %" PRIu64, names[finding->subject],
		         finding->number);
	else
		snprintf(structure, sizeof(structure), "%s", names[finding->subject]);

	const int answer =
		function(context, &(struct xfspack_finding){structure, path, finding->message});

	free(path);
	return answer ? fail_cancelled(error) : 0;
}

int verify_filesystem(struct filesystem *fs, xfspack_finding_function *function, void *context,
                      struct error *error)
{
	struct audit audit = {.fs = fs,
	                      .census = {.fs = fs,
	                                 .on_inode = on_inode,
	                                 .on_failure = on_failure,
	                                 .context = &audit}};

	audit_all(&audit);

	int result = audit.fatal.kind == ERROR_CANCELLED ? 0 : stop_if_fatal(&audit, error);

	for (size_t i = 0; i < audit.findings.count && function && result == 0; i++)
		result = deliver(&audit, &audit.findings.items[i], function, context, error);
	if (result == 0 && audit.findings.count > 0)
		result = 1;
	census_free(&audit.census);
	arena_free(&audit.arena);
	free(audit.findings.items);
	free(audit.inodes.items);
	free(audit.entries.items);
	free(audit.parent_pointers.items);
	free(audit.realtime.items);
	return result;
}
