/*
 * A most-significant-digit radix sort. Each 64-bit key holds four bytes of a name in its high half,
 * and the entry's index in its low half. Keys that tie are sorted again by the next four bytes.
 */
#include "tree/entry_sort.h"

#include <stdlib.h>
#include <string.h>

#include "base/prefetch.h"
#include "base/sort.h"

enum {
	KEY_BYTES = 4,
	FEWEST_FOR_KEYS = 32,
};

static const struct entry *entry_of(const struct entry *entries, uint64_t key)
{
	return &entries[(uint32_t)key];
}

/* The key for the four bytes at `offset`, padded with zeros past the end of the name. */
static uint64_t next_key(const struct entry *entries, uint64_t key, size_t offset)
{
	const struct entry *entry = entry_of(entries, key);
	uint64_t bytes = 0;

	for (size_t at = offset; at < offset + KEY_BYTES; at++)
		bytes = bytes << 8 | (at < entry->name_length ? (uint8_t)entry->name[at] : 0);
	return bytes << 32 | (uint32_t)key;
}

/* The names share their first `offset` bytes. `spare` is scratch space for `count` keys. */
static void sort_keys(const struct entry *entries, uint64_t *keys, uint64_t *spare, size_t count,
                      size_t offset)
{
	for (size_t i = 0; i < count; i++) {
		if (i + PREFETCH_DISTANCE < count) {
			prefetch_object(entry_of(entries, keys[i + PREFETCH_DISTANCE]), 1);
			prefetch_object(entry_of(entries, keys[i + PREFETCH_DISTANCE / 2])->name,
			                1);
		}
		keys[i] = next_key(entries, keys[i], offset);
	}
	sort_by_high_half(keys, spare, count);
	for (size_t first = 0, end = 0; first < count; first = end) {
		const uint64_t bytes = keys[first] >> 32;

		while (end < count && keys[end] >> 32 == bytes)
			end++;
		if (end - first > 1 && (uint8_t)bytes != '\0')
			sort_keys(entries, keys + first, spare, end - first, offset + KEY_BYTES);
	}
}

static bool sort_by_keys(struct entry *entries, uint32_t count)
{
	uint64_t *keys = reallocarray(NULL, count, sizeof(*keys));
	void *spare = keys ? reallocarray(NULL, count, sizeof(*entries)) : NULL;

	if (spare) {
		for (uint32_t i = 0; i < count; i++)
			keys[i] = i;
		sort_keys(entries, keys, spare, count, 0);

		const struct entry *unsorted = memcpy(spare, entries, count * sizeof(*entries));

		for (uint32_t i = 0; i < count; i++)
			entries[i] = *entry_of(unsorted, keys[i]);
	}

	const bool is_sorted = spare != NULL;

	free(keys);
	free(spare);
	return is_sorted;
}

static int compare_entries(const void *a, const void *b)
{
	return strcmp(((const struct entry *)a)->name, ((const struct entry *)b)->name);
}

void entries_sort(struct entry *entries, uint32_t count)
{
	if (count > 1 && (count < FEWEST_FOR_KEYS || !sort_by_keys(entries, count)))
		qsort(entries, count, sizeof(*entries), compare_entries);
}
