/* Ranges of bytes. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/array.h"

struct span {
	uint64_t offset;
	uint64_t length;
};

struct span_list {
	ARRAY_OF(struct span);
};

static inline uint64_t span_end(const struct span *span)
{
	return span->offset + span->length;
}

static inline bool spans_overlap(const struct span *a, const struct span *b)
{
	return a->offset < span_end(b) && b->offset < span_end(a);
}

/* Among ranges that ascend, the index of the first that ends after the offset, or the count. */
static inline size_t first_ending_after(uint64_t offset, const void *ranges, size_t count,
                                        uint64_t (*end_of)(const void *ranges, size_t index))
{
	size_t low = 0;

	for (size_t high = count; low < high;) {
		const size_t middle = low + (high - low) / 2;

		if (end_of(ranges, middle) <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}
