/* POSIX ACLs in the encoding of getxattr(2): a version, and then the entries. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/endian.h"
#include "base/error.h"

#define ACL_NO_ID UINT32_MAX
#define ACL_LACKS_MASK_MESSAGE "ACL names users or groups but lacks a mask"

enum {
	ACL_XATTR_VERSION = 2
};

enum acl_tag {
	ACL_TAG_OWNER = 0x01,
	ACL_TAG_USER = 0x02,
	ACL_TAG_OWNING_GROUP = 0x04,
	ACL_TAG_GROUP = 0x08,
	ACL_TAG_MASK = 0x10,
	ACL_TAG_OTHER = 0x20,
};

struct acl_entry {
	le16 tag;
	le16 permissions;
	le32 id;
};

struct acl {
	le32 version;
	struct acl_entry entries[];
};

/*
 * The entries of an ACL that give a user or group by name. The names are those of the image's own
 * /etc/passwd and /etc/group, which a later source may bring, so a rule adds these entries.
 */
struct acl_names {
	size_t count;
	struct acl_name {
		struct acl_entry entry; /* but for its id */
		const char *name;
	} items[];
};

static inline size_t acl_size(size_t count)
{
	return sizeof(struct acl) + count * sizeof(struct acl_entry);
}

static inline size_t acl_entry_count(size_t size)
{
	return (size - sizeof(struct acl)) / sizeof(struct acl_entry);
}

static inline bool acl_entry_is_named(const struct acl_entry *entry)
{
	return from_le16(entry->tag) == ACL_TAG_USER || from_le16(entry->tag) == ACL_TAG_GROUP;
}

bool is_acl_xattr(const char *name);

/* Checks any bytes as Linux would, and sorts the entries. An ACL may have none. */
int acl_normalize(struct acl *acl, size_t size, struct error *error);

/* Rewrites an ACL of XFS's own encoding in place, where it needs less room, and updates *size. */
int acl_convert_from_xfs(uint8_t *bytes, uint32_t *size, struct error *error);

/* The nine permission bits that a normalized ACL with entries stands for. */
uint16_t acl_get_mode(const struct acl *acl, size_t size);
void acl_set_mode(struct acl *acl, size_t size, uint16_t mode);
