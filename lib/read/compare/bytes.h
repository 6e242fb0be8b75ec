/* Compares bytes, whatever they mean. */
#pragma once

#include "medium/medium.h"

enum {
	COMPARED_PIECE = 256 * 1024,
	COMPARED_PART = 4 * 1024 * 1024, /* what one thread takes at a time */
};

/* The index of the first byte that differs, or `size`. */
size_t first_difference(const uint8_t *first, const uint8_t *second, size_t size);

struct named_medium {
	struct medium medium;
	const char *name; /* errors begin with it */
};

/* Sets *at to the first byte that differs, or to the size. The sizes must be equal. */
int find_unequal_byte(const struct named_medium sides[2], unsigned jobs, uint64_t *at,
                      struct error *error);
