/*
 * A radix sort, for the names and name hashes of large directories. It builds a directory of a
 * million entries measurably faster than qsort() does; docs/performance.md has the figures.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* A stable sort by the high 32 bits. `spare` is scratch space for `count` values. */
void sort_by_high_half(uint64_t *values, uint64_t *spare, size_t count);
