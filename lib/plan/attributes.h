/* What an inode's attribute fork holds: its xattrs and ACLs in XFS's form, and parent pointers. */
#pragma once

#include "format/attribute.h"
#include "plan/layout.h"

/* A zeroed list is empty. collect_attributes() reuses its memory for each inode. */
struct attribute_list {
	struct attributes attributes;
	struct {
		ARRAY_OF(uint8_t);
	} values; /* of ACLs and parent pointers, which are encoded here */
};

/* Fills layout->links with the directory entries that name each node, for parent pointers. */
int index_links(struct layout *layout, struct error *error);

/* The result is sorted by hash. With parent pointers, that order depends on the inode numbers. */
int collect_attributes(struct attribute_list *list, const struct layout *layout, uint32_t slot,
                       struct error *error);

/* Sets attr_blocks to what the collected attributes take outside the inode. */
int measure_attribute_blocks(const struct attribute_list *list, struct layout *layout,
                             uint32_t slot, struct error *error);

void attribute_list_free(struct attribute_list *list);
