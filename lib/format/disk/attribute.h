/* Extended attributes, with ACLs and parent pointers, which are stored as attributes. */
#pragma once

#include "format/disk/directory.h"

#define ATTRIBUTE_REMOTE_MAGIC 0x5841524dU /* XARM */
#define ACCESS_ACL_NAME "SGI_ACL_FILE"     /* in the trusted namespace */
#define DEFAULT_ACL_NAME "SGI_ACL_DEFAULT"

enum {
	ATTRIBUTE_LEAF_MAGIC = 0x3bee,
	ATTRIBUTE_ALIGNMENT = 4,
	MAX_ATTRIBUTE_VALUE = 65536,
};

/* An attribute's flags. The user namespace has none. */
enum {
	ATTRIBUTE_LOCAL = 0x01, /* in a leaf: the value is there too */
	ATTRIBUTE_TRUSTED = 0x02,
	ATTRIBUTE_SECURITY = 0x04,
	ATTRIBUTE_PARENT = 0x08,
	ATTRIBUTE_INCOMPLETE = 0x80,
};

struct disk_short_attributes {
	be16 total_size;
	uint8_t count;
	uint8_t padding;
};

struct disk_short_attribute {
	uint8_t name_length;
	uint8_t value_length;
	uint8_t flags;
	uint8_t name_and_value[];
};

struct disk_attribute_entry {
	be32 hash;
	be16 offset; /* of the local or remote attribute in this block */
	uint8_t flags;
	uint8_t padding;
};

struct disk_attribute_leaf {
	struct disk_da_block_header header;
	be16 count;
	be16 used_bytes;
	be16 first_used;
	uint8_t has_holes;
	uint8_t padding;
	struct disk_gap gaps[3];
	be32 padding2;
	struct disk_attribute_entry entries[];
};
static_assert(sizeof(struct disk_attribute_leaf) == 80, "on-disk size");

struct disk_local_attribute {
	be16 value_length;
	uint8_t name_length;
	uint8_t name_and_value[];
};
static_assert(sizeof(struct disk_local_attribute) == 3, "on-disk size");

/* XFS counts its size as two bytes more than these fields and the name, before alignment. */
struct disk_remote_attribute {
	be32 value_block;
	be32 value_length;
	uint8_t name_length;
	uint8_t name[];
};
static_assert(sizeof(struct disk_remote_attribute) == 9, "on-disk size");

/* An ACL is a be32 count, followed by that many of these. */
struct disk_acl_entry {
	be32 tag;
	be32 id;
	be16 permissions;
	be16 padding;
};
static_assert(sizeof(struct disk_acl_entry) == 12, "on-disk size");

/* The value of a parent pointer. Its name is that of the directory entry. */
struct disk_parent_pointer {
	be64 inode;
	be32 generation;
};
static_assert(sizeof(struct disk_parent_pointer) == 12, "on-disk size");
