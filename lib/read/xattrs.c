/* Turns stored attributes into what getxattr(2) would give. */
#include <stdlib.h>
#include <string.h>

#include "read/attributes.h"
#include "tree/acl.h"
#include "tree/xattr.h"

const char *acl_name_of(const struct stored_attribute *attribute)
{
	if (attribute->name_space != ATTRIBUTE_TRUSTED)
		return NULL;
	if (strcmp(attribute->name, ACCESS_ACL_NAME) == 0)
		return ACCESS_ACL_XATTR;
	return strcmp(attribute->name, DEFAULT_ACL_NAME) == 0 ? DEFAULT_ACL_XATTR : NULL;
}

static const struct disk_acl_entry *acl_entries(const struct stored_attribute *attribute)
{
	return (const void *)(attribute->value + sizeof(be32));
}

static uint32_t acl_count(const struct stored_attribute *attribute)
{
	return attribute->size / sizeof(struct disk_acl_entry);
}

static bool is_valid_acl(const struct stored_attribute *attribute)
{
	const uint32_t required = ACL_TAG_OWNER | ACL_TAG_OWNING_GROUP | ACL_TAG_OTHER;
	const uint32_t named = ACL_TAG_USER | ACL_TAG_GROUP;
	uint32_t seen = 0;

	if (attribute->size % sizeof(struct disk_acl_entry) != sizeof(be32) ||
	    from_be32(*(const be32 *)attribute->value) != acl_count(attribute))
		return false;
	for (uint32_t i = 0; i < acl_count(attribute); i++) {
		const struct disk_acl_entry *entry = &acl_entries(attribute)[i];
		const uint32_t tag = from_be32(entry->tag);

		/* Tags ascend, and only named entries repeat one. */
		if (!is_power_of_two(tag) || tag > ACL_TAG_OTHER ||
		    seen >= (tag & named ? 2 * tag : tag) || from_be16(entry->permissions) > 7)
			return false;
		seen |= tag;
	}
	return (seen & required) == required && (!(seen & named) || (seen & ACL_TAG_MASK));
}

int check_stored_acl(const struct stored_attribute *attribute, struct error *error)
{
	return is_valid_acl(attribute) ? 0
	                               : fail_with(error, "%s is no valid ACL", attribute->name);
}

static int convert_acl(const struct stored_attribute *attribute, struct arena *arena,
                       struct xattr *xattr, struct error *error)
{
	if (check_stored_acl(attribute, error) < 0)
		return -1;

	const uint32_t count = acl_count(attribute);
	const size_t size = sizeof(le32) + count * sizeof(struct acl_entry);
	le32 *version = arena_allocate(arena, size);

	if (!version)
		return fail_memory(error);
	*version = to_le32(ACL_XATTR_VERSION);

	struct acl_entry *entries = (void *)(version + 1);

	for (uint32_t i = 0; i < count; i++) {
		const struct disk_acl_entry *stored = &acl_entries(attribute)[i];
		const uint16_t tag = (uint16_t)from_be32(stored->tag);

		entries[i] = (struct acl_entry){
			to_le16(tag), to_le16(from_be16(stored->permissions)),
			to_le32(tag & (ACL_TAG_USER | ACL_TAG_GROUP) ? from_be32(stored->id)
		                                                     : UINT32_MAX)};
	}
	*xattr = (struct xattr){acl_name_of(attribute), version->bytes, .size = (uint32_t)size};
	return 0;
}

static int convert_plain(const struct stored_attribute *attribute, struct arena *arena,
                         struct xattr *xattr, struct error *error)
{
	const char *prefix = attribute->name_space == ATTRIBUTE_TRUSTED    ? "trusted."
	                     : attribute->name_space == ATTRIBUTE_SECURITY ? "security."
	                                                                   : "user.";
	char *name = arena_allocate(arena, strlen(prefix) + strlen(attribute->name) + 1);
	const char *value = arena_copy(arena, attribute->value, attribute->size);

	if (!name || !value)
		return fail_memory(error);
	stpcpy(stpcpy(name, prefix), attribute->name);
	*xattr = (struct xattr){name, (const uint8_t *)value, .size = attribute->size};
	return 0;
}

static int by_name(const void *a, const void *b)
{
	return strcmp(((const struct xattr *)a)->name, ((const struct xattr *)b)->name);
}

static int convert_all(const struct stored_attributes *list, struct arena *arena,
                       const struct xattr_set **result, struct error *error)
{
	struct xattr_set *set =
		arena_allocate(arena, sizeof(*set) + list->count * sizeof(set->items[0]));

	if (!set)
		return fail_memory(error);
	for (size_t i = 0; i < list->count; i++) {
		const struct stored_attribute *attribute = &list->items[i];

		if (attribute->name_space != ATTRIBUTE_PARENT &&
		    (acl_name_of(attribute) ? convert_acl : convert_plain)(
			    attribute, arena, &set->items[set->count++], error) < 0)
			return -1;
	}
	sort_array(set, by_name);
	*result = set->count ? set : NULL;
	return 0;
}

int read_xattr_set(struct filesystem *fs, const struct inode *inode, struct arena *arena,
                   const struct xattr_set **set, struct error *error)
{
	struct extent_map map = {0};
	struct stored_attributes list = {0};

	*set = NULL;
	if (inode->forks[ATTR_FORK].format == FORK_EXTENTS &&
	    inode->forks[ATTR_FORK].extent_count == 0)
		return 0;

	const bool failed = extent_map_load(fs, inode, ATTR_FORK, &map, error) < 0 ||
	                    read_attributes(fs, inode, &map, &list, error) < 0 ||
	                    (list.count > 0 && convert_all(&list, arena, set, error) < 0);

	stored_attributes_free(&list);
	extent_map_free(&map);
	return failed ? -1 : 0;
}
