#include "read/inventory.h"

#include <stdlib.h>

#include "read/extents.h"
#include "read/inode_map.h"
#include "read/walk.h"

struct inventory_taker {
	const struct filesystem *fs;
	struct inventory *inventory;
	struct inode_map first_names; /* of inodes with hard links: the address of an index */
};

static int find_first_name(struct inventory_taker *taker, struct inventory_item *item,
                           struct error *error)
{
	void **slot = inode_map_slot(&taker->first_names, item->inode, error);

	if (!slot)
		return -1;
	if (!*slot) {
		size_t *index = arena_allocate(&taker->inventory->names, sizeof(*index));

		if (!index)
			return fail_memory(error);
		*index = item->first;
		*slot = index;
	}
	item->first = *(size_t *)*slot;
	return 0;
}

static int add_item(void *context, const struct visited_file *file, struct error *error)
{
	struct inventory_taker *taker = context;
	struct inventory *inventory = taker->inventory;
	const struct inode *inode = file->inode;
	struct inventory_item item = {
		.name = arena_copy(&inventory->names, file->name, strlen(file->name)),
		.inode = inode->number,
		.size = inode->size,
		.block = block_near_data(taker->fs, inode),
		.parent = inventory->count - 1,
		.first = inventory->count,
		.depth = file->depth + 1,
		.mode = inode->mode,
		.flags = node_flags_of(inode)};

	if (!item.name)
		return fail_memory(error);
	while (inventory->items[item.parent].depth > file->depth)
		item.parent = inventory->items[item.parent].parent;
	if (has_hard_links(inode) && find_first_name(taker, &item, error) < 0)
		return -1;
	return array_append(inventory, error, item);
}

int take_inventory(struct filesystem *fs, const struct inode *top, const char *name,
                   struct inventory *inventory, struct error *error)
{
	struct inventory_taker taker = {.fs = fs, .inventory = inventory};
	struct inventory_item root = {.name = ".", .mode = S_IFDIR};

	inventory->has_root = S_ISDIR(top->mode);
	if (inventory->has_root) {
		root.inode = top->number;
		root.mode = top->mode;
		root.flags = node_flags_of(top);
	}
	if (array_append(inventory, error, root) < 0)
		return -1;

	const int result =
		inventory->has_root
			? walk_files(fs, top, ".", true, add_item, &taker, error)
			: add_item(&taker, &(struct visited_file){.name = name, .inode = top},
	                           error);

	inode_map_free(&taker.first_names);
	return result;
}

void inventory_free(struct inventory *inventory)
{
	free(inventory->items);
	arena_free(&inventory->names);
}

static int by_block(const void *first, const void *second)
{
	const struct inventory_item *a = *(const struct inventory_item *const *)first;
	const struct inventory_item *b = *(const struct inventory_item *const *)second;

	return a->block != b->block ? compare_u64(a->block, b->block)
	                            : compare_u64(a->first, b->first);
}

int inventory_select(const struct inventory *inventory, item_test *is_wanted,
                     struct item_list *list, struct error *error)
{
	const size_t start = list->count;

	for (size_t i = 0; i < inventory->count; i++) {
		const struct inventory_item *item = &inventory->items[i];

		if (item->first == i && is_wanted(item) && array_append(list, error, item) < 0)
			return -1;
	}
	if (list->count > start)
		qsort(list->items + start, list->count - start, sizeof(*list->items), by_block);
	return 0;
}

int inventory_path(const struct inventory *inventory, size_t index, struct path_buffer *path,
                   struct error *error)
{
	const struct inventory_item *items = inventory->items;
	size_t length = 1;

	for (size_t at = index; at > 0; at = items[at].parent)
		length += 1 + strlen(items[at].name);
	path->count = 0;
	if (array_reserve(path, length + 1, error) < 0)
		return -1;
	path->count = length;
	path->items[0] = '.';
	path->items[length] = '\0';
	for (size_t at = index; at > 0; at = items[at].parent) {
		const size_t size = strlen(items[at].name);

		length -= size;
		memcpy(path->items + length, items[at].name, size);
		path->items[--length] = '/';
	}
	return 0;
}

int fail_at_item(struct error *error, const struct inventory *inventory, size_t index)
{
	struct path_buffer path = {0};

	if (inventory_path(inventory, index, &path, error) == 0)
		error_prefix(error, "%s", path.items);
	free(path.items);
	return -1;
}
