/* A sort in linear time. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/*
 * Orders the values by their high 32 bits. Those that are equal there keep their order. `spare`
 * has room for as many.
 */
void sort_by_high_half(uint64_t *values, uint64_t *spare, size_t count);
