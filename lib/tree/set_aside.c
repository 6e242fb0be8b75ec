#include "tree/set_aside.h"

#include "tree/path.h"

bool identity_list_has(struct identity_list list, uint64_t identity)
{
	for (size_t i = 0; i < list.count; i++)
		if (list.items[i] == identity)
			return true;
	return false;
}

static bool is_among(const struct node *node, struct identity_list files)
{
	return S_ISREG(node->mode) && identity_list_has(files, node->content.identity);
}

static bool has_any(const struct tree *tree, struct identity_list files)
{
	for (uint32_t i = 0; files.count > 0 && i < tree->node_count; i++)
		if (is_among(tree->nodes[i], files))
			return true;
	return false;
}

static int put_back(struct tree *tree, struct absent_entries *absent, struct error *error)
{
	while (absent->count > 0) {
		const struct absent_entry *last = &absent->items[--absent->count];
		const struct place place = {
			last->directory, 0, {last->entry.name, last->entry.name_length}};

		if (place_link(tree, &place, last->entry.node, error) < 0)
			return -1;
	}
	return 0;
}

static int take_from(struct node *directory, struct identity_list files,
                     struct absent_entries *absent, struct error *error)
{
	for (uint32_t i = 0; i < directory->directory.count; i++) {
		struct entry *entry = &directory->directory.entries[i];

		if (!is_among(entry->node, files))
			continue;
		if (array_append(absent, error, (struct absent_entry){directory, *entry}) < 0)
			return -1;
		entry->node->parent = NULL;
		entry->node = NULL;
	}
	return 0;
}

int tree_set_aside(struct tree *tree, struct identity_list files, struct absent_entries *absent,
                   struct error *error)
{
	if (absent->count == 0 && !has_any(tree, files))
		return 0;
	if (put_back(tree, absent, error) < 0)
		return -1;
	for (uint32_t i = 0; i < tree->node_count; i++)
		if (S_ISDIR(tree->nodes[i]->mode) &&
		    take_from(tree->nodes[i], files, absent, error) < 0)
			return -1;
	return tree_seal(tree, error);
}
