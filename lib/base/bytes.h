/* Tests on byte buffers. */
#pragma once

#include <stdbool.h>
#include <string.h>

static inline bool is_all_zero(const void *data, size_t size)
{
	const char *bytes = data;

	return size == 0 || (bytes[0] == 0 && memcmp(bytes, bytes + 1, size - 1) == 0);
}
