#include "tree/hidden.h"

#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"

struct hidden_entry {
	const struct node *directory;
	struct name name;
	struct node *node;
	size_t order; /* a layer may replace one name several times, and the first counts */
};

/* A directory bears the current layer's stamp as soon as that layer adds something below it. */
static bool may_lead_to_lower_entries(const struct tree *tree, const struct entry *entry)
{
	return S_ISDIR(entry->node->mode) ||
	       (S_ISLNK(entry->node->mode) && entry->layer != tree->layer);
}

int entry_replace(struct tree *tree, const struct node *directory, struct entry *entry,
                  struct node *node, struct error *error)
{
	if (tree->rule == OVERLAY_LAYER && entry->node && entry->node != node &&
	    may_lead_to_lower_entries(tree, entry)) {
		const struct hidden_entry hidden = {directory,
		                                    {entry->name, entry->name_length},
		                                    entry->node,
		                                    tree->hidden.count};

		if (array_append(&tree->hidden, error, hidden) < 0)
			return -1;
	}
	entry->node = node;
	return 0;
}

static int compare_places(const void *first, const void *second)
{
	const struct hidden_entry *a = first;
	const struct hidden_entry *b = second;

	if (a->directory != b->directory)
		return compare_u64((uintptr_t)a->directory, (uintptr_t)b->directory);
	return a->name.length != b->name.length
	               ? compare_u64(a->name.length, b->name.length)
	               : memcmp(a->name.bytes, b->name.bytes, a->name.length);
}

static int compare_entries(const void *first, const void *second)
{
	const struct hidden_entry *a = first;
	const struct hidden_entry *b = second;
	const int order = compare_places(a, b);

	return order ? order : compare_u64(a->order, b->order);
}

void hidden_entries_sort(struct tree *tree)
{
	tree->hidden.count =
		sort_unique(tree->hidden.items, tree->hidden.count, sizeof(struct hidden_entry),
	                    compare_entries, compare_places);
}

struct node *hidden_entries_find(const struct tree *tree, const struct node *directory,
                                 struct name name)
{
	const struct hidden_entry key = {.directory = directory, .name = name};
	const struct hidden_entry *found =
		tree->hidden.count ? bsearch(&key, tree->hidden.items, tree->hidden.count,
	                                     sizeof(key), compare_places)
				   : NULL;

	return found ? found->node : NULL;
}
