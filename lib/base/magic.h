/* Recognises a format by its first bytes. */
#pragma once

#include <stdbool.h>
#include <string.h>

struct magic {
	const char *bytes; /* none of them NUL */
	const void *meaning;
};

static inline bool has_magic(const void *data, size_t size, const char *magic)
{
	const size_t length = strlen(magic);

	return size >= length && memcmp(data, magic, length) == 0;
}

/* The meaning of the table's first magic that the data begins with, or NULL. */
static inline const void *magic_find(const struct magic *table, size_t count, const void *data,
                                     size_t size)
{
	for (size_t i = 0; i < count; i++)
		if (has_magic(data, size, table[i].bytes))
			return table[i].meaning;
	return NULL;
}
