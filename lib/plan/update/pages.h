/*
 * Divides sorted entries among the blocks of one level of a tree, so that few blocks change.
 *
 * A bulk loader spreads the entries evenly, so one insertion shifts them through all later blocks.
 * Here each old block keeps its range of keys. As in any B+tree, one that overflows is split, and
 * one that is under half full is merged with a neighbour.
 */
#pragma once

#include "base/array.h"
#include "format/disk/btree.h"

struct page {
	uint64_t first; /* the index of its first entry */
	uint64_t place; /* whatever tells the caller which old block it is, or NO_BLOCK */
};

struct pages {
	ARRAY_OF(struct page);
};

/* Orders values of uint64_t, or structures that begin with one. */
int compare_leading_u64(const void *a, const void *b);

/* The index of the first item that is not less than the key. */
size_t first_not_below(const void *key, const void *items, size_t count, size_t item_size,
                       comparison_function *compare);

/* Appends at least one page to `new`. The old pages ascend, and may be empty or absent. */
int divide_into_pages(const struct pages *old, uint64_t entries, uint32_t capacity,
                      struct pages *new, struct error *error);
