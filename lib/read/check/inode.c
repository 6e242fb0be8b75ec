/* Checks what each inode holds, and gathers the facts that the later checks need. */
#include <stdlib.h>
#include <string.h>

#include "read/check/checker.h"
#include "read/remote.h"

static int keep_name(struct checker *checker, const char **name)
{
	*name = arena_copy(&checker->arena, *name, strlen(*name));
	return *name ? 0 : fail_memory(&checker->error);
}

static int keep_entries(struct checker *checker, struct listing *listing, struct inode_facts *facts)
{
	if (listing_sort(listing, &checker->error) < 0)
		return -1;
	facts->parent = listing->parent;
	facts->first_entry = checker->entries.count;
	for (size_t i = 0; i < listing->count; i++) {
		if (keep_name(checker, &listing->items[i].name) < 0 ||
		    array_append(&checker->entries, &checker->error, listing->items[i]) < 0)
			return -1;
		facts->entry_count++;
	}
	return 0;
}

static void verify_directory(struct checker *checker, const struct directory_fork *directory,
                             struct inode_facts *facts)
{
	struct listing listing = {0};
	int result = list_stored_names(directory, &listing, &checker->error);

	if (result == 0) {
		checker_note(checker, SUBJECT_INODE, facts->number,
		             check_directory_index(directory, &listing, &checker->error));
		result = keep_entries(checker, &listing, facts);
	}
	if (!checker_note(checker, SUBJECT_INODE, facts->number, result))
		checker->names_are_partial = true;
	listing_free(&listing);
}

static int take_attribute(struct checker *checker, const struct inode *inode,
                          const struct stored_attribute *attribute)
{
	if (acl_name_of(attribute))
		return check_stored_acl(attribute, &checker->error);
	if (attribute->name_space != ATTRIBUTE_PARENT)
		return 0;
	if (!(checker->fs->incompat & INCOMPAT_PARENT))
		return fail_with(&checker->error,
		                 "it has a parent pointer, but the filesystem has none");

	const struct disk_parent_pointer *stored = (const void *)attribute->value;
	struct parent_pointer pointer = {inode->number, from_be64(stored->inode), attribute->name,
	                                 from_be32(stored->generation)};

	if (keep_name(checker, &pointer.name) < 0)
		return -1;
	return array_append(&checker->parent_pointers, &checker->error, pointer);
}

static void verify_attributes(struct checker *checker, const struct inode *inode,
                              const struct extent_map *map)
{
	struct stored_attributes list = {0};
	int result = read_attributes(checker->fs, inode, map, &list, &checker->error);

	for (size_t i = 0; i < list.count && result == 0; i++)
		result = take_attribute(checker, inode, &list.items[i]);
	if (result == 0 && list.count > 0 &&
	    !(from_be16(checker->fs->super.version) & VERSION_XATTRS))
		result = fail_with(&checker->error,
		                   "it has attributes, but the superblock denies any");
	if (!checker_note(checker, SUBJECT_INODE, inode->number, result) &&
	    (checker->fs->incompat & INCOMPAT_PARENT))
		checker->names_are_partial = true;
	stored_attributes_free(&list);
}

static int take_regular_file(struct checker *checker, const struct extent_map *map)
{
	for (enum internal_inode which = INTERNAL_USER_QUOTA; which < INTERNAL_INODES; which++)
		if (map->owner == internal_inode_number(checker->fs, which))
			return check_quota_file(checker, map, which);
	for (size_t i = 0; i < map->count && map->is_realtime; i++) {
		const struct mapping *mapping = &map->items[i];
		const struct realtime_run run = {mapping->block, mapping->block + mapping->length,
		                                 map->owner};

		if (array_append(&checker->realtime, &checker->error, run) < 0)
			return -1;
	}
	return 0;
}

void verify_inode(struct checker *checker, const struct inode *inode, const struct extent_map *maps)
{
	const uint64_t number = inode->number;
	struct inode_facts facts = {.number = number,
	                            .generation = from_be32(inode->core.generation),
	                            .links = from_be32(inode->core.links),
	                            .next_unlinked = from_be32(inode->core.next_unlinked),
	                            .is_hidden = has_metadir(checker->fs) &&
	                                         (inode->flags2 & INODE2_METADATA),
	                            .type = (uint8_t)file_type_of_mode(inode->mode)};
	char target[MAX_SYMLINK_LENGTH + 1];
	uint64_t blocks = 0;

	for (size_t kind = 0; kind < FORK_KINDS; kind++)
		blocks += maps[kind].mapped_blocks + maps[kind].tree_blocks.count;
	checker_expect(checker, SUBJECT_INODE, number, "its count of blocks",
	               from_be64(inode->core.blocks), blocks);
	checker_note(checker, SUBJECT_INODE, number,
	             check_inode_fields(checker->fs, inode, &checker->error));
	if (facts.is_hidden)
		checker_note(checker, SUBJECT_INODE, number,
		             check_metadata_inode(checker->fs, inode, &checker->error));
	if (S_ISDIR(inode->mode))
		verify_directory(checker,
		                 &(struct directory_fork){checker->fs, inode, &maps[DATA_FORK]},
		                 &facts);
	else if (S_ISLNK(inode->mode))
		checker_note(checker, SUBJECT_INODE, number,
		             read_symlink_target(checker->fs, inode, target, &checker->error));
	else if (S_ISREG(inode->mode))
		checker_note(checker, SUBJECT_INODE, number,
		             take_regular_file(checker, &maps[DATA_FORK]));
	verify_attributes(checker, inode, &maps[ATTR_FORK]);
	checker_note(checker, SUBJECT_INODE, number,
	             quota_charge_inode(checker, inode, &maps[DATA_FORK]));
	checker_note(checker, SUBJECT_INODE, number,
	             array_append(&checker->inodes, &checker->error, facts));
}
