/*
 * The entries of one directory. While names arrive in order they are found by bisection; a large
 * directory that is out of order gets a hash index. An entry is removed by clearing its node.
 */
#pragma once

#include "base/prefetch.h"
#include "format/disk/directory.h"
#include "tree/tree.h"

/* Part of a path: it need not end with a NUL. */
struct name {
	const char *bytes;
	size_t length;
};

/* The entry of this name, which may have been removed, or NULL. */
struct entry *directory_find(const struct tree *tree, const struct directory *directory,
                             struct name name);

/* Adds an entry without a node for a name that has none. Earlier entries may move. */
struct entry *directory_add(struct tree *tree, struct directory *directory, struct name name,
                            struct error *error);

int check_name_length(size_t length, struct error *error);

/* Drops the removed entries and sorts the rest. */
void directory_tidy(struct directory *directory);

void directory_free(struct directory *directory);

/* For a loop over entries. `left` counts this one and those after it. */
PREFETCHING void entry_prefetch_ahead(const struct entry *entry, size_t left)
{
	if (left <= PREFETCH_DISTANCE)
		return;
	entry += PREFETCH_DISTANCE;
	prefetch_object(entry->name, entry->name_length + 1U);
	prefetch_object(entry->node, sizeof(*entry->node));
}
