#include "plan/update/pages.h"

#include "base/arithmetic.h"

int compare_leading_u64(const void *a, const void *b)
{
	return compare_u64(*(const uint64_t *)a, *(const uint64_t *)b);
}

size_t first_not_below(const void *key, const void *items, size_t count, size_t item_size,
                       comparison_function *compare)
{
	size_t low = 0;

	while (low < count) {
		const size_t middle = low + (count - low) / 2;

		if (compare((const char *)items + middle * item_size, key) < 0)
			low = middle + 1;
		else
			count = middle;
	}
	return low;
}

static uint64_t end_of(const struct pages *old, size_t index, uint64_t entries)
{
	return index + 1 < old->count ? old->items[index + 1].first : entries;
}

int divide_into_pages(const struct pages *old, uint64_t entries, uint32_t capacity,
                      struct pages *new, struct error *error)
{
	const uint32_t least = capacity / 2;
	uint64_t start = 0;
	size_t first = 0;

	do {
		while (start < entries && end_of(old, first, entries) == start)
			first++;

		/* Join old pages until both they and what follows them have enough entries. */
		size_t last = first;
		uint64_t end = end_of(old, last, entries);

		while (end < entries && (end - start < least || entries - end < least))
			end = end_of(old, ++last, entries);

		const uint64_t count = max_u64(1, divide_up(end - start, capacity));

		for (size_t i = 0; i < count; i++) {
			const bool is_old = first + i <= last && first + i < old->count;

			if (array_append(new, error,
			                 (struct page){start + (end - start) * i / count,
			                               is_old ? old->items[first + i].place
			                                      : NO_BLOCK}) < 0)
				return -1;
		}
		start = end;
		first = last + 1;
	} while (start < entries);
	return 0;
}
