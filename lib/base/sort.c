#include "base/sort.h"

#include <string.h>

enum {
	INSERTION_SORT_LIMIT = 48
};

static void insertion_sort(uint64_t *values, size_t count)
{
	for (size_t i = 1; i < count; i++) {
		const uint64_t value = values[i];
		size_t at = i;

		for (; at > 0 && values[at - 1] >> 32 > value >> 32; at--)
			values[at] = values[at - 1];
		values[at] = value;
	}
}

static void sort_by_byte(const uint64_t *from, uint64_t *to, size_t count, unsigned shift)
{
	size_t starts[UINT8_MAX + 2] = {0};

	for (size_t i = 0; i < count; i++)
		starts[(uint8_t)(from[i] >> shift) + 1]++;
	for (size_t byte = 1; byte <= UINT8_MAX; byte++)
		starts[byte] += starts[byte - 1];
	for (size_t i = 0; i < count; i++)
		to[starts[(uint8_t)(from[i] >> shift)]++] = from[i];
}

void sort_by_high_half(uint64_t *values, uint64_t *spare, size_t count)
{
	uint64_t *from = values;
	uint64_t differing = 0;

	if (count <= INSERTION_SORT_LIMIT) {
		insertion_sort(values, count);
		return;
	}
	for (size_t i = 1; i < count; i++)
		differing |= values[i] ^ values[0];
	for (unsigned shift = 32; shift < 64; shift += 8) {
		uint64_t *to = from == values ? spare : values;

		if ((uint8_t)(differing >> shift) == 0)
			continue;
		sort_by_byte(from, to, count, shift);
		from = to;
	}
	if (from != values)
		memcpy(values, from, count * sizeof(*values));
}
