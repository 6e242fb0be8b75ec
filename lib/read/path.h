/* A path that grows and shrinks as a walk goes on. Zeroed, it is empty; free() its items. */
#pragma once

#include <string.h>

#include "base/array.h"

struct path_buffer {
	ARRAY_OF(char); /* a NUL follows them */
};

/* Cuts the path to `length` bytes and appends the name, with a slash between if one is needed. */
static inline int path_extend(struct path_buffer *path, size_t length, const char *name,
                              struct error *error)
{
	const size_t size = strlen(name);

	path->count = length;
	if (array_reserve(path, size + 2, error) < 0)
		return -1;
	if (length > 0 && path->items[length - 1] != '/')
		path->items[path->count++] = '/';
	memcpy(path->items + path->count, name, size + 1);
	path->count += size;
	return 0;
}
