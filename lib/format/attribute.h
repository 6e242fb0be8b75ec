/* Measures and encodes attribute forks. */
#pragma once

#include "base/array.h"
#include "format/disk/attribute.h"
#include "format/encoding.h"

struct attribute {
	const char *name; /* without its namespace */
	const uint8_t *value;
	uint32_t value_length;
	uint32_t hash;
	uint8_t name_length;
	uint8_t flags; /* the namespace */
};

struct attributes {
	ARRAY_OF(struct attribute);
};

/* Computes the hashes and sorts by them. The functions below need that order. */
void sort_attributes(struct attributes *attributes);

/* UINT32_MAX if they exceed the limits of shortform, whatever the inode size. */
uint32_t short_attributes_size(const struct attributes *attributes);
void encode_short_attributes(const struct attributes *attributes, uint8_t *fork);

/* Leaf and node form. The dabtree comes first in the fork, and the remote values follow. */
uint64_t attribute_blocks(const struct geometry *geometry, const struct attributes *attributes);
int encode_attribute_blocks(const struct window *window, const struct attributes *attributes,
                            struct error *error);

/* Converts an ACL from the encoding of getxattr(2). With `out` NULL, only returns the size. */
uint32_t encode_acl(const uint8_t *xattr, uint32_t size, uint8_t *out);
