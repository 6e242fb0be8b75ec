#include "tree/acl.h"

#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "format/disk/attribute.h"
#include "tree/xattr.h"

enum {
	REQUIRED_TAGS = ACL_TAG_OWNER | ACL_TAG_OWNING_GROUP | ACL_TAG_OTHER,
	NAMED_TAGS = ACL_TAG_USER | ACL_TAG_GROUP,
};

bool is_acl_xattr(const char *name)
{
	return strcmp(name, ACCESS_ACL_XATTR) == 0 || strcmp(name, DEFAULT_ACL_XATTR) == 0;
}

static uint64_t sort_key(const struct acl_entry *entry)
{
	return (uint64_t)from_le16(entry->tag) << 32 | from_le32(entry->id);
}

static int compare_entries(const void *a, const void *b)
{
	return compare_u64(sort_key(a), sort_key(b));
}

static int normalize_entry(struct acl_entry *entry, struct error *error)
{
	const uint16_t tag = from_le16(entry->tag);

	if (!is_power_of_two(tag) || tag > ACL_TAG_OTHER || from_le16(entry->permissions) > 7)
		return fail_with(error, "ACL has an entry of unknown kind or permissions");
	if (!acl_entry_is_named(entry))
		entry->id = to_le32(ACL_NO_ID);
	else if (from_le32(entry->id) == ACL_NO_ID)
		return fail_with(error, "ACL names a user or group without a valid id");
	return 0;
}

int acl_normalize(struct acl *acl, size_t size, struct error *error)
{
	if (size < sizeof(*acl) || acl_size(acl_entry_count(size)) != size ||
	    from_le32(acl->version) != ACL_XATTR_VERSION)
		return fail_with(error, "ACL has a wrong size or version");

	const size_t count = acl_entry_count(size);
	unsigned tags = 0;

	if (count == 0)
		return 0;
	for (size_t i = 0; i < count; i++) {
		if (normalize_entry(&acl->entries[i], error) < 0)
			return -1;
		tags |= from_le16(acl->entries[i].tag);
	}
	qsort(acl->entries, count, sizeof(acl->entries[0]), compare_entries);
	for (size_t i = 1; i < count; i++)
		if (compare_entries(&acl->entries[i - 1], &acl->entries[i]) == 0)
			return fail_with(error, "ACL has two entries for the same user or group");
	if ((tags & REQUIRED_TAGS) != REQUIRED_TAGS)
		return fail_with(error, "ACL lacks an entry for the owner, the group or others");
	if ((tags & NAMED_TAGS) && !(tags & ACL_TAG_MASK))
		return fail_with(error, ACL_LACKS_MASK_MESSAGE);
	return 0;
}

int acl_convert_from_xfs(uint8_t *bytes, uint32_t *size, struct error *error)
{
	struct acl *acl = (struct acl *)bytes;
	struct disk_acl_entry entry;
	be32 stored_count = {0};

	memcpy(&stored_count, bytes, min_u32(*size, sizeof(stored_count)));

	const uint32_t count = from_be32(stored_count);

	if (*size != sizeof(be32) + (uint64_t)count * sizeof(entry))
		return fail_with(error, "ACL in XFS's own form has a wrong size");
	for (uint32_t i = 0; i < count; i++) {
		memcpy(&entry, bytes + sizeof(be32) + i * sizeof(entry), sizeof(entry));
		acl->entries[i] = (struct acl_entry){
			.tag = to_le16((uint16_t)min_u32(from_be32(entry.tag), UINT16_MAX)),
			.permissions = to_le16(from_be16(entry.permissions)),
			.id = to_le32(from_be32(entry.id)),
		};
	}
	acl->version = to_le32(ACL_XATTR_VERSION);
	*size = (uint32_t)acl_size(count);
	return 0;
}

/* In sorted order, the last entry but one is the mask or, without one, the owning group. */
uint16_t acl_get_mode(const struct acl *acl, size_t size)
{
	const struct acl_entry *end = acl->entries + acl_entry_count(size);

	return (uint16_t)(from_le16(acl->entries[0].permissions) << 6 |
	                  from_le16(end[-2].permissions) << 3 | from_le16(end[-1].permissions));
}

void acl_set_mode(struct acl *acl, size_t size, uint16_t mode)
{
	struct acl_entry *end = acl->entries + acl_entry_count(size);

	acl->entries[0].permissions = to_le16(mode >> 6 & 7);
	end[-2].permissions = to_le16(mode >> 3 & 7);
	end[-1].permissions = to_le16(mode & 7);
}
