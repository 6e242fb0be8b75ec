/* Checks what each inode holds, and gathers the facts that the later checks need. */
#include <stdlib.h>
#include <string.h>

#include "read/check/audit.h"
#include "read/remote.h"

static int keep_name(struct audit *audit, const char **name)
{
	*name = arena_copy(&audit->arena, *name, strlen(*name));
	return *name ? 0 : fail_memory(&audit->error);
}

static int keep_entries(struct audit *audit, struct listing *listing, struct inode_facts *facts)
{
	if (listing_sort(listing, &audit->error) < 0)
		return -1;
	facts->parent = listing->parent;
	facts->first_entry = audit->entries.count;
	for (size_t i = 0; i < listing->count; i++) {
		if (keep_name(audit, &listing->items[i].name) < 0 ||
		    array_append(&audit->entries, &audit->error, listing->items[i]) < 0)
			return -1;
		facts->entry_count++;
	}
	return 0;
}

static void audit_directory(struct audit *audit, const struct directory_fork *directory,
                            struct inode_facts *facts)
{
	struct listing listing = {0};
	int result = list_stored_names(directory, &listing, &audit->error);

	if (result == 0) {
		audit_note(audit, SUBJECT_INODE, facts->number,
		           check_directory_index(directory, &listing, &audit->error));
		result = keep_entries(audit, &listing, facts);
	}
	if (!audit_note(audit, SUBJECT_INODE, facts->number, result))
		audit->names_are_partial = true;
	listing_free(&listing);
}

static int take_attribute(struct audit *audit, const struct inode *inode,
                          const struct stored_attribute *attribute)
{
	if (acl_name_of(attribute))
		return check_stored_acl(attribute, &audit->error);
	if (attribute->space != ATTRIBUTE_PARENT)
		return 0;
	if (!(audit->fs->incompat & INCOMPAT_PARENT))
		return fail_with(&audit->error,
		                 "it has a parent pointer, but the filesystem has none");

	const struct disk_parent_pointer *stored = (const void *)attribute->value;
	struct parent_pointer pointer = {inode->number, from_be64(stored->inode), attribute->name,
	                                 from_be32(stored->generation)};

	if (keep_name(audit, &pointer.name) < 0)
		return -1;
	return array_append(&audit->parent_pointers, &audit->error, pointer);
}

static void audit_attributes(struct audit *audit, const struct inode *inode,
                             const struct extent_map *map)
{
	struct stored_attributes list = {0};
	int result = read_attributes(audit->fs, inode, map, &list, &audit->error);

	for (size_t i = 0; i < list.count && result == 0; i++)
		result = take_attribute(audit, inode, &list.items[i]);
	if (result == 0 && list.count > 0 &&
	    !(from_be16(audit->fs->super.version) & VERSION_XATTRS))
		result = fail_with(&audit->error,
		                   "it has attributes, but the superblock denies any");
	if (!audit_note(audit, SUBJECT_INODE, inode->number, result) &&
	    (audit->fs->incompat & INCOMPAT_PARENT))
		audit->names_are_partial = true;
	stored_attributes_free(&list);
}

static int take_regular_file(struct audit *audit, const struct extent_map *map)
{
	for (enum internal_inode which = INTERNAL_USER_QUOTA; which < INTERNAL_INODES; which++)
		if (map->owner == internal_inode_number(audit->fs, which))
			return check_quota_file(audit->fs, map, which, &audit->error);
	for (size_t i = 0; i < map->count && map->is_realtime; i++) {
		const struct mapping *mapping = &map->items[i];
		const struct realtime_run run = {mapping->block, mapping->block + mapping->length,
		                                 map->owner};

		if (array_append(&audit->realtime, &audit->error, run) < 0)
			return -1;
	}
	return 0;
}

void audit_inode(struct audit *audit, const struct inode *inode, const struct extent_map *maps)
{
	const uint64_t number = inode->number;
	struct inode_facts facts = {.number = number,
	                            .generation = from_be32(inode->core.generation),
	                            .links = from_be32(inode->core.links),
	                            .type = (uint8_t)file_type_of_mode(inode->mode)};
	char target[MAX_SYMLINK_LENGTH + 1];
	uint64_t blocks = 0;

	for (size_t kind = 0; kind < FORK_KINDS; kind++)
		blocks += maps[kind].mapped_blocks + maps[kind].tree_blocks.count;
	audit_expect(audit, SUBJECT_INODE, number, "its count of blocks",
	             from_be64(inode->core.blocks), blocks);
	audit_note(audit, SUBJECT_INODE, number,
	           check_inode_fields(audit->fs, inode, &audit->error));
	if (S_ISDIR(inode->mode))
		audit_directory(audit, &(struct directory_fork){audit->fs, inode, &maps[DATA_FORK]},
		                &facts);
	else if (S_ISLNK(inode->mode))
		audit_note(audit, SUBJECT_INODE, number,
		           read_symlink_target(audit->fs, inode, target, &audit->error));
	else if (S_ISREG(inode->mode))
		audit_note(audit, SUBJECT_INODE, number,
		           take_regular_file(audit, &maps[DATA_FORK]));
	audit_attributes(audit, inode, &maps[ATTR_FORK]);
	audit_note(audit, SUBJECT_INODE, number,
	           array_append(&audit->inodes, &audit->error, facts));
}
