/* Reads the extended attributes of an inode, as they are stored and as users see them. */
#pragma once

#include "base/arena.h"
#include "format/disk/attribute.h"
#include "read/extents.h"

struct stored_attribute {
	const char *name; /* without a prefix; ends with a NUL */
	const uint8_t *value;
	uint32_t size;
	uint32_t remote_block; /* or 0 */
	uint8_t name_space;    /* 0, ATTRIBUTE_TRUSTED, ATTRIBUTE_SECURITY or ATTRIBUTE_PARENT */
};

/* Zeroed, it is empty. */
struct stored_attributes {
	ARRAY_OF(struct stored_attribute);
	struct arena bytes;
	bool has_incomplete; /* some have the INCOMPLETE flag; like Linux, we skip those */
};

/* `map` is that of the attribute fork. Fails if an attribute is there twice. */
int read_attributes(struct filesystem *fs, const struct inode *inode, const struct extent_map *map,
                    struct stored_attributes *list, struct error *error);
void stored_attributes_free(struct stored_attributes *list);

/* For the parsers of each form: checks the name and flags, and copies the name and any value. */
int stored_attributes_add(struct stored_attributes *list, struct stored_attribute attribute,
                          size_t name_length, struct error *error);
/* Lists the attributes in a fork's leaves, without remote values. *blocks is the dabtree's size. */
int read_attribute_leaves(struct filesystem *fs, const struct extent_map *map,
                          struct stored_attributes *list, uint64_t *blocks, struct error *error);

/* The xattr name of an ACL, such as system.posix_acl_access, or NULL if it is not an ACL. */
const char *acl_name_of(const struct stored_attribute *attribute);
int check_stored_acl(const struct stored_attribute *attribute, struct error *error);

/* The attributes in the form that tree/node.h describes, or NULL if there are none. */
int read_xattr_set(struct filesystem *fs, const struct inode *inode, struct arena *arena,
                   const struct xattr_set **set, struct error *error);
