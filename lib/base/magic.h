/* Recognises a format by its first bytes. */
#pragma once

#include <string.h>

struct magic {
	const char *bytes; /* none of them NUL */
	const void *meaning;
};

/* The meaning of the table's first magic that the data begins with, or NULL. */
static inline const void *magic_find(const struct magic *table, size_t count, const void *data,
                                     size_t size)
{
	for (size_t i = 0; i < count; i++) {
		const size_t length = strlen(table[i].bytes);

		if (size >= length && memcmp(data, table[i].bytes, length) == 0)
			return table[i].meaning;
	}
	return NULL;
}
