#include "plan/attributes.h"

#include <stdlib.h>
#include <string.h>

#include "tree/xattr.h"

/* Well within the 32-bit block numbers of an attribute fork, and its 15-bit count of extents. */
enum {
	MAX_ATTRIBUTE_BLOCKS = 1 << 24
};

int index_links(struct layout *layout, struct error *error)
{
	const struct tree *tree = layout->tree;

	if (tree->entry_count > UINT32_MAX)
		return fail_with(error, "too many names for parent pointers");
	layout->link_starts =
		allocate_zeroed((size_t)tree->node_count + 2, sizeof(uint32_t), error);
	layout->links = allocate_zeroed((size_t)tree->entry_count, sizeof(struct link), error);
	if (!layout->link_starts || !layout->links)
		return -1;

	/* Filling advances each start to that of the next node, so store them one index up. */
	uint32_t *next = layout->link_starts + 1;

	for (uint32_t i = 1; i < tree->node_count; i++)
		next[i + 1] = next[i] + (S_ISDIR(tree->nodes[i]->mode) ? 1 : tree->nodes[i]->links);
	for (uint32_t i = 0; i < tree->node_count; i++) {
		const struct node *node = tree->nodes[i];

		for (uint32_t entry = 0; S_ISDIR(node->mode) && entry < node->directory.count;
		     entry++)
			layout->links[next[node->directory.entries[entry].node->index]++] =
				(struct link){i, entry};
	}
	return 0;
}

/* XFS's name for an ACL, or NULL for any other xattr. */
static const char *acl_name(const struct xattr *xattr)
{
	if (strcmp(xattr->name, ACCESS_ACL_XATTR) == 0)
		return ACCESS_ACL_NAME;
	return strcmp(xattr->name, DEFAULT_ACL_XATTR) == 0 ? DEFAULT_ACL_NAME : NULL;
}

static uint8_t *take_value(struct attribute_list *list, size_t size)
{
	list->values.count += size;
	return list->values.items + list->values.count - size;
}

static struct attribute convert_xattr(struct attribute_list *list, const struct xattr *xattr)
{
	struct attribute attribute = {.name = acl_name(xattr), .flags = ATTRIBUTE_TRUSTED};

	if (attribute.name) {
		uint8_t *value = take_value(list, encode_acl(xattr->value, xattr->size, NULL));

		attribute.value = value;
		attribute.value_length = encode_acl(xattr->value, xattr->size, value);
	} else {
		/* The tree admits three prefixes, which differ in their first letter. */
		attribute.flags = xattr->name[0] == 't'   ? ATTRIBUTE_TRUSTED
		                  : xattr->name[0] == 's' ? ATTRIBUTE_SECURITY
		                                          : 0;
		attribute.name = strchr(xattr->name, '.') + 1;
		attribute.value = xattr->value;
		attribute.value_length = xattr->size;
	}
	attribute.name_length = (uint8_t)strlen(attribute.name);
	return attribute;
}

static struct attribute parent_pointer(struct attribute_list *list, uint64_t parent,
                                       const char *name, size_t name_length)
{
	struct disk_parent_pointer *value = (void *)take_value(list, sizeof(*value));

	*value = (struct disk_parent_pointer){.inode = to_be64(parent)};
	return (struct attribute){.name = name,
	                          .name_length = (uint8_t)name_length,
	                          .value = (const uint8_t *)value,
	                          .value_length = sizeof(*value),
	                          .flags = ATTRIBUTE_PARENT};
}

static uint32_t parent_pointer_count(const struct layout *layout, uint32_t slot,
                                     const struct node *node)
{
	const uint32_t *starts = layout->link_starts;

	if (!starts)
		return 0;

	const struct internal_node *internal = internal_node(layout, slot);

	return internal ? internal->name != NULL : starts[node->index + 1] - starts[node->index];
}

static struct attribute nth_parent_pointer(struct attribute_list *list, const struct layout *layout,
                                           uint32_t slot, const struct node *node, uint32_t nth)
{
	const struct internal_node *internal = internal_node(layout, slot);

	if (internal)
		return parent_pointer(list, layout->inodes[internal->parent_slot].number,
		                      internal->name, strlen(internal->name));

	const struct link link = layout->links[layout->link_starts[node->index] + nth];
	const struct node *parent = layout->tree->nodes[link.directory];
	const struct entry *entry = &parent->directory.entries[link.entry];

	return parent_pointer(list, layout->inodes[slot_of(parent)].number, entry->name,
	                      entry->name_length);
}

int collect_attributes(struct attribute_list *list, const struct layout *layout, uint32_t slot,
                       struct error *error)
{
	const struct node *node = layout_node(layout, slot);
	const uint32_t xattr_count = node->xattrs ? node->xattrs->count : 0;
	const uint32_t link_count = parent_pointer_count(layout, slot, node);
	size_t converted = link_count * sizeof(struct disk_parent_pointer);
	struct attributes *all = &list->attributes;

	all->count = list->values.count = 0;
	if (xattr_count == 0 && link_count == 0)
		return 0;
	for (uint32_t i = 0; i < xattr_count; i++) {
		const struct xattr *xattr = &node->xattrs->items[i];

		converted += acl_name(xattr) ? encode_acl(xattr->value, xattr->size, NULL) : 0;
	}
	if (array_reserve(all, (size_t)xattr_count + link_count, error) < 0 ||
	    array_reserve(&list->values, converted, error) < 0)
		return -1;
	for (uint32_t i = 0; i < xattr_count; i++)
		all->items[all->count++] = convert_xattr(list, &node->xattrs->items[i]);
	for (uint32_t i = 0; i < link_count; i++)
		all->items[all->count++] = nth_parent_pointer(list, layout, slot, node, i);
	sort_attributes(all);
	return 0;
}

int measure_attribute_blocks(const struct attribute_list *list, struct layout *layout,
                             uint32_t slot, struct error *error)
{
	const uint64_t blocks = attribute_blocks(&layout->geometry, &list->attributes);

	if (blocks > MAX_ATTRIBUTE_BLOCKS) {
		error_set(error, ERROR_FAILED, 0, "its xattrs take more than %d blocks",
		          MAX_ATTRIBUTE_BLOCKS);
		return fail_at_node(error, layout_node(layout, slot));
	}
	layout->inodes[slot].attr_blocks = (uint32_t)blocks;
	return 0;
}

void attribute_list_free(struct attribute_list *list)
{
	free(list->attributes.items);
	free(list->values.items);
}
