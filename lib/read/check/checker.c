/* Records findings, and lets a checker of its own see each run of inodes. */
#include "read/check/checker.h"

#include <stdlib.h>
#include <string.h>

#include "read/check/verify.h"

static void add_finding(struct checker *checker, struct finding finding)
{
	if (!finding.message)
		error_set(&checker->fatal, ERROR_MEMORY, 0, "out of memory");
	else if (array_append(&checker->findings, &checker->fatal, finding) == 0 &&
	         checker->findings.count == XFSPACK_MAX_FINDINGS)
		error_set(&checker->fatal, ERROR_CANCELLED, 0, "too many findings");
}

bool checker_note(struct checker *checker, enum subject subject, uint64_t number, int result)
{
	const char *message = checker->error.message;

	if (result >= 0 || !checker_goes_on(checker))
		return result >= 0;
	if (is_damage(checker->fs, &checker->error))
		add_finding(checker, (struct finding){subject, number,
		                                      arena_copy(&checker->arena, message,
		                                                 strlen(message))});
	else
		checker->fatal = checker->error;
	return false;
}

int checker_stop_if_fatal(const struct checker *checker, struct error *error)
{
	if (checker_goes_on(checker))
		return 0;
	*error = checker->fatal;
	return -1;
}

void checker_free(struct checker *checker)
{
	owners_free(&checker->owners);
	arena_free(&checker->arena);
	free(checker->findings.items);
	free(checker->inodes.items);
	free(checker->entries.items);
	free(checker->parent_pointers.items);
	free(checker->realtime.items);
	for (size_t i = 0; i < QUOTA_FILES; i++) {
		free(checker->quotas[i].items);
		inode_map_free(&checker->quotas[i].by_id);
	}
}

static int on_inode(void *context, const struct inode *inode, const struct extent_map *maps,
                    struct error *error)
{
	struct checker *checker = context;

	verify_inode(checker, inode, maps);
	if (checker_is_observed(checker))
		checker_note(checker, SUBJECT_INODE, inode->number,
		             checker->observer->on_inode(checker->observer->context, inode, maps,
		                                         &checker->error));
	return checker_stop_if_fatal(checker, error);
}

static int on_failure(void *context, uint32_t ag, uint64_t inode, struct error *error)
{
	struct checker *checker = context;

	checker->error = *error;
	if (inode == NO_INODE) {
		checker_note(checker, SUBJECT_AG, ag, -1);
	} else {
		checker_note(checker, SUBJECT_INODE, inode, -1);
		checker_note(checker, SUBJECT_INODE, inode,
		             array_append(&checker->inodes, &checker->error,
		                          (struct inode_facts){.number = inode}));
	}
	return checker_stop_if_fatal(checker, error);
}

static void *split(void *first, struct filesystem *fs, struct error *error)
{
	const struct checker *whole = first;
	struct checker *part = allocate_zeroed(1, sizeof(*part), error);

	if (part) {
		part->fs = fs;
		part->observer = checker_is_observed(whole) ? whole->observer : NULL;
		part->is_snapshot = whole->is_snapshot;
	}
	return part;
}

static int merge_facts(struct checker *whole, struct checker *part, struct error *error)
{
	for (size_t i = 0; i < part->inodes.count; i++)
		part->inodes.items[i].first_entry += whole->entries.count;
	whole->names_are_partial |= part->names_are_partial;
	if (array_extend(&whole->inodes, &part->inodes, error) < 0 ||
	    array_extend(&whole->entries, &part->entries, error) < 0 ||
	    array_extend(&whole->parent_pointers, &part->parent_pointers, error) < 0)
		return -1;
	return array_extend(&whole->realtime, &part->realtime, error);
}

static int merge(void *first, void *of_run, struct error *error)
{
	struct checker *whole = first;
	struct checker *part = of_run;

	arena_adopt(&whole->arena, &part->arena);
	for (size_t i = 0; i < part->findings.count && checker_goes_on(whole); i++)
		add_finding(whole, part->findings.items[i]);
	if (checker_goes_on(whole))
		whole->fatal = part->fatal;
	if (merge_facts(whole, part, &whole->error) < 0 || quota_merge(whole, part) < 0)
		whole->fatal = whole->error;
	return checker_stop_if_fatal(whole, error);
}

static void free_part(void *of_run)
{
	checker_free(of_run);
	free(of_run);
}

const struct owner_listener CHECKER_AS_LISTENER = {on_inode, on_failure, split, merge, free_part};
