/*
 * A radix sort, for the names and name hashes of large directories. For the hashes of a million
 * entries, it saves an eighth of the build over qsort().
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* A stable sort by the high 32 bits. `spare` is scratch space for `count` values. */
void sort_by_high_half(uint64_t *values, uint64_t *spare, size_t count);
