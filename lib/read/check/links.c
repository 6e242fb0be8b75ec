/* Checks directory entries against inodes: types, link counts, parents and reachability. */
#include <stdlib.h>
#include <string.h>

#include "read/check/checker.h"

static int by_number(const void *key, const void *facts)
{
	return compare_u64(*(const uint64_t *)key, ((const struct inode_facts *)facts)->number);
}

struct inode_facts *checker_find_inode(const struct checker *checker, uint64_t number)
{
	if (checker->inodes.count == 0)
		return NULL;
	return bsearch(&number, checker->inodes.items, checker->inodes.count,
	               sizeof(struct inode_facts), by_number);
}

/* Neighbours in a directory often have consecutive inodes. *last is the one found before. */
static struct inode_facts *find_next(const struct checker *checker, struct inode_facts **last,
                                     uint64_t number)
{
	const bool is_next = *last && *last + 1 < checker->inodes.items + checker->inodes.count &&
	                     (*last)[1].number == number;

	return *last = is_next ? *last + 1 : checker_find_inode(checker, number);
}

static bool knows_all(const struct checker *checker)
{
	return !checker->owners.is_partial && !checker->names_are_partial;
}

static int count_entry(struct checker *checker, struct inode_facts *directory,
                       const struct listed_name *entry, struct inode_facts *child)
{
	struct error *error = &checker->error;

	if (!child)
		return checker->owners.is_partial
		               ? 0
		               : fail_with(error,
		                           "'%s' leads to inode %" PRIu64 ", which is not in use",
		                           entry->name, entry->inode);
	child->names++;
	directory->subdirectories += child->type == FILE_TYPE_DIRECTORY;
	if (child->is_hidden != directory->is_hidden && child->type != FILE_TYPE_UNKNOWN)
		return fail_with(error, "'%s' leads %s the metadata directory tree", entry->name,
		                 child->is_hidden ? "into" : "out of");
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
static int reach_from(struct checker *checker, struct inode_facts *root)
{
	struct inode_facts **queue =
		allocate_zeroed(checker->inodes.count, sizeof(*queue), &checker->error);
	struct inode_facts *child = NULL;
	size_t count = 1;

	if (!queue)
		return -1;
	root->reached_from = queue[0] = root;
	for (size_t next = 0; next < count; next++) {
		for (size_t i = 0; i < queue[next]->entry_count; i++) {
			const struct listed_name *entry =
				&checker->entries.items[queue[next]->first_entry + i];

			if (!find_next(checker, &child, entry->inode) || child->reached_from)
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

static int count_parent_pointer(struct checker *checker, const struct parent_pointer *pointer)
{
	const struct inode_facts *parent = checker_find_inode(checker, pointer->parent);
	struct inode_facts *child = checker_find_inode(checker, pointer->child);
	const struct listed_name *entry =
		parent && parent->entry_count > 0
			? bsearch(pointer->name, checker->entries.items + parent->first_entry,
	                          parent->entry_count, sizeof(*entry), by_name)
			: NULL;

	if (child)
		child->parent_pointers++;
	if (entry && entry->inode == pointer->child && parent->generation == pointer->generation)
		return 0;
	return fail_with(&checker->error,
	                 "its parent pointer '%s' matches no entry in inode %" PRIu64,
	                 pointer->name, pointer->parent);
}

static int check_links(const struct filesystem *fs, const struct inode_facts *facts,
                       struct error *error)
{
	const bool is_root = facts->number == fs->root || facts->number == metadata_root(fs);

	if (facts->is_unlinked) {
		if (facts->reached_from || facts->names || facts->entry_count ||
		    facts->parent_pointers)
			return fail_with(error,
			                 "it is on an unlinked list, but has a name or entries");
		return expect_equal("its link count", facts->links, 0, error);
	}
	if (is_internal_inode(fs, facts->number)) {
		if (facts->type != FILE_TYPE_REGULAR || facts->names != has_metadir(fs))
			return fail_with(error,
			                 "it holds metadata, but has a name or is no regular file");
		if (!has_metadir(fs))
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

static void verify_counts(struct checker *checker)
{
	for (enum internal_inode which = 0; which < INTERNAL_INODES; which++) {
		const uint64_t number = internal_inode_number(checker->fs, which);

		if (number != 0 && number != NO_INODE && !checker_find_inode(checker, number))
			checker_fail(checker, SUBJECT_SUPERBLOCK, 0,
			             "it names inode %" PRIu64 ", which is not in use", number);
	}
	for (size_t i = 0; i < checker->parent_pointers.count; i++)
		checker_note(checker, SUBJECT_INODE, checker->parent_pointers.items[i].child,
		             count_parent_pointer(checker, &checker->parent_pointers.items[i]));
	for (size_t i = 0; i < checker->inodes.count && checker_goes_on(checker); i++)
		checker_note(checker, SUBJECT_INODE, checker->inodes.items[i].number,
		             check_links(checker->fs, &checker->inodes.items[i], &checker->error));
}

static bool verify_root(struct checker *checker, uint64_t number, bool is_hidden)
{
	struct inode_facts *root = checker_find_inode(checker, number);

	if (root && root->type == FILE_TYPE_DIRECTORY && root->is_hidden == is_hidden)
		return checker_note(checker, SUBJECT_INODE, number, reach_from(checker, root));
	if (!checker->owners.is_partial)
		checker_fail(checker, SUBJECT_INODE, number, "it should be the %s, but is no %s",
		             is_hidden ? "root of the metadata" : "root",
		             root && root->type == FILE_TYPE_DIRECTORY ? "such directory"
		                                                       : "directory");
	return false;
}

void verify_links(struct checker *checker)
{
	const struct filesystem *fs = checker->fs;

	if (!verify_root(checker, fs->root, false) ||
	    (has_metadir(fs) && !verify_root(checker, metadata_root(fs), true)))
		return;
	for (size_t i = 0; i < checker->inodes.count && checker_goes_on(checker); i++) {
		struct inode_facts *facts = &checker->inodes.items[i];
		struct inode_facts *child = NULL;

		for (size_t j = 0; j < facts->entry_count; j++) {
			const struct listed_name *entry =
				&checker->entries.items[facts->first_entry + j];

			checker_note(checker, SUBJECT_INODE, facts->number,
			             count_entry(checker, facts, entry,
			                         find_next(checker, &child, entry->inode)));
		}
	}
	if (knows_all(checker))
		verify_counts(checker);
}
