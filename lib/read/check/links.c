/* Directory entries against inodes: types, link counts, parents, and a way from the root. */
#include <stdlib.h>
#include <string.h>

#include "read/check/audit.h"

static int by_number(const void *key, const void *facts)
{
	return compare_u64(*(const uint64_t *)key, ((const struct inode_facts *)facts)->number);
}

struct inode_facts *audit_find_inode(const struct audit *audit, uint64_t number)
{
	if (audit->inodes.count == 0)
		return NULL;
	return bsearch(&number, audit->inodes.items, audit->inodes.count,
	               sizeof(struct inode_facts), by_number);
}

static bool knows_all(const struct audit *audit)
{
	return !audit->census.is_partial && !audit->names_are_partial;
}

static int count_entry(struct audit *audit, struct inode_facts *directory,
                       const struct listed_name *entry)
{
	struct inode_facts *child = audit_find_inode(audit, entry->inode);
	struct error *error = &audit->error;

	if (!child)
		return audit->census.is_partial
		               ? 0
		               : fail_with(error,
		                           "'%s' leads to inode %" PRIu64 ", which is not in use",
		                           entry->name, entry->inode);
	child->names++;
	directory->subdirectories += child->type == FILE_TYPE_DIRECTORY;
	if (entry->type != child->type && child->type != FILE_TYPE_UNKNOWN)
		return fail_with(error, "'%s' has file type %u, but its inode has %u", entry->name,
		                 entry->type, child->type);
	if (child->type == FILE_TYPE_DIRECTORY && child->parent &&
	    child->parent != directory->number)
		return fail_with(error, "'%s/..' leads to inode %" PRIu64, entry->name,
		                 child->parent);
	return 0;
}

/* Breadth first, so that each inode gets its shortest path. */
static int reach_from(struct audit *audit, struct inode_facts *root)
{
	struct inode_facts **queue =
		allocate_zeroed(audit->inodes.count, sizeof(*queue), &audit->error);
	size_t count = 1;

	if (!queue)
		return -1;
	root->reached_from = queue[0] = root;
	for (size_t next = 0; next < count; next++) {
		for (size_t i = 0; i < queue[next]->entry_count; i++) {
			const struct listed_name *entry =
				&audit->entries.items[queue[next]->first_entry + i];
			struct inode_facts *child = audit_find_inode(audit, entry->inode);

			if (!child || child->reached_from)
				continue;
			child->reached_from = queue[next];
			child->reached_as = entry->name;
			queue[count++] = child;
		}
	}
	free(queue);
	return 0;
}

static int by_name(const void *key, const void *entry)
{
	return strcmp(key, ((const struct listed_name *)entry)->name);
}

static int count_parent_pointer(struct audit *audit, const struct parent_pointer *pointer)
{
	const struct inode_facts *parent = audit_find_inode(audit, pointer->parent);
	struct inode_facts *child = audit_find_inode(audit, pointer->child);
	const struct listed_name *entry =
		parent && parent->entry_count > 0
			? bsearch(pointer->name, audit->entries.items + parent->first_entry,
	                          parent->entry_count, sizeof(*entry), by_name)
			: NULL;

	if (child)
		child->parent_pointers++;
	if (entry && entry->inode == pointer->child && parent->generation == pointer->generation)
		return 0;
	return fail_with(&audit->error,
	                 "its parent pointer '%s' matches no entry in inode %" PRIu64,
	                 pointer->name, pointer->parent);
}

static int check_links(const struct filesystem *fs, const struct inode_facts *facts,
                       struct error *error)
{
	const bool is_root = facts->number == fs->root;

	if (is_internal_inode(fs, facts->number)) {
		if (facts->type != FILE_TYPE_REGULAR || facts->names > 0)
			return fail_with(error,
			                 "it holds metadata, but has a name or is no regular file");
		return expect_equal("its link count", facts->links, 1, error);
	}
	if (!facts->reached_from)
		return fail_with(error, "no path leads to it");
	if (facts->type == FILE_TYPE_DIRECTORY &&
	    (expect_equal("the count of its names", facts->names, !is_root, error) < 0 ||
	     (is_root && expect_equal("its parent", facts->parent, facts->number, error) < 0)))
		return -1;
	if (facts->type == FILE_TYPE_DIRECTORY && facts->parent == 0)
		return fail_with(error, "it has no parent");
	if ((fs->incompat & INCOMPAT_PARENT) &&
	    expect_equal("its count of parent pointers", facts->parent_pointers, facts->names,
	                 error) < 0)
		return -1;
	return expect_equal("its link count", facts->links,
	                    facts->type == FILE_TYPE_DIRECTORY ? 2 + facts->subdirectories
	                                                       : facts->names,
	                    error);
}

static void audit_counts(struct audit *audit)
{
	for (enum internal_inode which = 0; which < INTERNAL_INODES; which++) {
		const uint64_t number = internal_inode_number(audit->fs, which);

		if (number != 0 && number != NO_INODE && !audit_find_inode(audit, number))
			audit_fail(audit, SUBJECT_SUPERBLOCK, 0,
			           "it names inode %" PRIu64 ", which is not in use", number);
	}
	for (size_t i = 0; i < audit->parent_pointers.count; i++)
		audit_note(audit, SUBJECT_INODE, audit->parent_pointers.items[i].child,
		           count_parent_pointer(audit, &audit->parent_pointers.items[i]));
	for (size_t i = 0; i < audit->inodes.count && audit_goes_on(audit); i++)
		audit_note(audit, SUBJECT_INODE, audit->inodes.items[i].number,
		           check_links(audit->fs, &audit->inodes.items[i], &audit->error));
}

void audit_links(struct audit *audit)
{
	struct inode_facts *root = audit_find_inode(audit, audit->fs->root);

	if (!root || root->type != FILE_TYPE_DIRECTORY) {
		if (!audit->census.is_partial)
			audit_fail(audit, SUBJECT_INODE, audit->fs->root,
			           "it should be the root, but is no directory");
		return;
	}
	if (!audit_note(audit, SUBJECT_INODE, root->number, reach_from(audit, root)))
		return;
	for (size_t i = 0; i < audit->inodes.count && audit_goes_on(audit); i++) {
		struct inode_facts *facts = &audit->inodes.items[i];

		for (size_t j = 0; j < facts->entry_count; j++)
			audit_note(audit, SUBJECT_INODE, facts->number,
			           count_entry(audit, facts,
			                       &audit->entries.items[facts->first_entry + j]));
	}
	if (knows_all(audit))
		audit_counts(audit);
}
