/* Growable arrays. A zeroed one is empty; free() its items. */
#pragma once

#include <stddef.h>
#include <string.h>

#include "base/error.h"

/* The members of a structure that is an array of `type`. */
#define ARRAY_OF(type)                                                                             \
	type *items; /* NOLINT(bugprone-macro-parentheses) */                                      \
	size_t count;                                                                              \
	size_t capacity

/* Makes room for `extra` more items. Returns 0 or -1. */
#define array_reserve(array, extra, error)                                                         \
	((array)->items && (array)->capacity - (array)->count >= (extra)                           \
	         ? 0                                                                               \
	         : array_grow(&(array)->items, &(array)->capacity, (array)->count, extra,          \
	                      sizeof(*(array)->items), error))

/* Adds the value, which may be a compound literal. Returns 0 or -1. */
#define array_append(array, error, ...)                                                            \
	(array_reserve(array, 1, error) < 0                                                        \
	         ? -1                                                                              \
	         : ((array)->items[(array)->count++] = (__VA_ARGS__), 0))

/* Adds `extra` items of the array's type, copied from `source`. Returns 0 or -1. */
#define array_append_all(array, source, extra, error)                                              \
	((extra) == 0 ? 0                                                                          \
	 : array_reserve(array, extra, error) < 0                                                  \
	         ? -1                                                                              \
	         : (memcpy((array)->items + (array)->count, source,                                \
	                   (extra) * sizeof(*(array)->items)),                                     \
	            (array)->count += (extra), 0))

/* Adds all items of another array of the same type. Returns 0 or -1. */
#define array_extend(array, other, error)                                                          \
	array_append_all(array, (other)->items, (other)->count, error)

/* `items` is the address of the array's pointer. */
int array_grow(void *items, size_t *capacity, size_t count, size_t extra, size_t item_size,
               struct error *error);

/* calloc() that reports its failure, and never returns NULL for a count of 0. */
void *allocate_zeroed(size_t count, size_t item_size, struct error *error);

typedef int comparison_function(const void *first, const void *second);

/* Sorts by `order`, and keeps the first of each run that `same` finds equal. Returns the count. */
size_t sort_unique(void *items, size_t count, size_t item_size, comparison_function *order,
                   comparison_function *same);
