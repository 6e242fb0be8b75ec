#include "read/attributes.h"

#include <stdlib.h>
#include <string.h>

#include "read/remote.h"

int stored_attributes_add(struct stored_attributes *list, struct stored_attribute attribute,
                          size_t name_length, struct error *error)
{
	const uint8_t name_space = attribute.name_space;

	if (name_space != 0 && name_space != ATTRIBUTE_TRUSTED &&
	    name_space != ATTRIBUTE_SECURITY && name_space != ATTRIBUTE_PARENT)
		return fail_with(error, "flags 0x%x name no namespace", name_space);
	if (name_length == 0 || memchr(attribute.name, '\0', name_length))
		return fail_with(error, "its name is empty or holds a NUL");
	if (name_space == ATTRIBUTE_PARENT &&
	    (!attribute.value || attribute.size != sizeof(struct disk_parent_pointer)))
		return fail_with(error, "a parent pointer of %u bytes is impossible",
		                 attribute.size);
	attribute.name = arena_copy(&list->bytes, attribute.name, name_length);
	if (!attribute.name)
		return fail_memory(error);
	if (attribute.value) {
		attribute.value =
			(const uint8_t *)arena_copy(&list->bytes, attribute.value, attribute.size);
		if (!attribute.value)
			return fail_memory(error);
	}
	return array_append(list, error, attribute);
}

void stored_attributes_free(struct stored_attributes *list)
{
	free(list->items);
	arena_free(&list->bytes);
	*list = (struct stored_attributes){0};
}

static int read_short_form(const struct inode *inode, struct stored_attributes *list,
                           struct error *error)
{
	const uint8_t *bytes = fork_bytes(inode, ATTR_FORK);
	const struct disk_short_attributes *header = (const void *)bytes;
	const size_t size = from_be16(header->total_size);
	size_t at = sizeof(*header);

	if (size > inode->forks[ATTR_FORK].size)
		return fail_with(error, "%zu bytes do not fit in the inode", size);
	for (unsigned i = 0; i < header->count; i++) {
		const struct disk_short_attribute *entry = (const void *)(bytes + at);

		if (at + sizeof(*entry) > size ||
		    at + sizeof(*entry) + entry->name_length + entry->value_length > size)
			return fail_with(error, "entry %u lies beyond their size", i);

		const struct stored_attribute attribute = {(const char *)entry->name_and_value,
		                                           entry->name_and_value +
		                                                   entry->name_length,
		                                           entry->value_length, 0, entry->flags};

		if (stored_attributes_add(list, attribute, entry->name_length, error) < 0)
			return fail_in(error, "entry %u", i);
		at += sizeof(*entry) + entry->name_length + entry->value_length;
	}
	return expect_equal("their size", size, at, error);
}

static int by_remote_block(const void *a, const void *b)
{
	return compare_u64(((const struct stored_attribute *)a)->remote_block,
	                   ((const struct stored_attribute *)b)->remote_block);
}

/* Values that share a block are refused, or a small image could demand unbounded memory. */
static int read_remote_values(struct filesystem *fs, const struct extent_map *map,
                              struct stored_attributes *list, uint64_t *blocks, struct error *error)
{
	uint64_t end = 0;

	sort_array(list, by_remote_block);
	for (size_t i = 0; i < list->count; i++) {
		struct stored_attribute *attribute = &list->items[i];
		const uint32_t count = blocks_of_remote_value(fs, attribute->size);

		if (attribute->value)
			continue;
		if (attribute->remote_block < end)
			return fail_with(error, "'%s' shares a block with another",
			                 attribute->name);
		end = (uint64_t)attribute->remote_block + count;
		*blocks += count;

		uint8_t *value = arena_allocate(&list->bytes, attribute->size);

		if (!value)
			return fail_memory(error);
		if (read_remote_value(fs, map, attribute->remote_block, value, attribute->size,
		                      error) < 0)
			return fail_in(error, "the value of '%s'", attribute->name);
		attribute->value = value;
	}
	return 0;
}

static int read_long_form(struct filesystem *fs, const struct extent_map *map,
                          struct stored_attributes *list, struct error *error)
{
	uint64_t blocks = 0;

	if (read_attribute_leaves(fs, map, list, &blocks, error) < 0 ||
	    read_remote_values(fs, map, list, &blocks, error) < 0)
		return -1;
	if (list->has_incomplete)
		return 0;
	return expect_equal("the count of blocks in their fork", map->mapped_blocks, blocks, error);
}

/* Parent pointers may have the same name, and then differ by their values. */
static int by_identity(const void *left, const void *right)
{
	const struct stored_attribute *a = left;
	const struct stored_attribute *b = right;
	const int order = a->name_space != b->name_space ? a->name_space - b->name_space
	                                                 : strcmp(a->name, b->name);

	return order || a->name_space != ATTRIBUTE_PARENT ? order
	                                                  : memcmp(a->value, b->value, a->size);
}

int read_attributes(struct filesystem *fs, const struct inode *inode, const struct extent_map *map,
                    struct stored_attributes *list, struct error *error)
{
	if (inode->forks[ATTR_FORK].format == FORK_INLINE
	            ? read_short_form(inode, list, error) < 0
	            : map->count > 0 && read_long_form(fs, map, list, error) < 0)
		return fail_in(error, "attributes");
	sort_array(list, by_identity);
	for (size_t i = 1; i < list->count; i++)
		if (by_identity(&list->items[i - 1], &list->items[i]) == 0)
			return fail_with(error, "attributes: '%s' is there twice",
			                 list->items[i].name);
	return 0;
}
