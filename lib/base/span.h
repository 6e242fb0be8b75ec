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
