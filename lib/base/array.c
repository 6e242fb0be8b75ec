#include "base/array.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

int array_grow(void *items, size_t *capacity, size_t count, size_t extra, size_t item_size,
               struct error *error)
{
	size_t wanted = *capacity + *capacity / 2 + 4;
	void *memory;

	if (extra > SIZE_MAX - count)
		return fail_memory(error);
	if (wanted < count + extra)
		wanted = count + extra;
	memcpy(&memory, items, sizeof(memory));
	memory = wanted <= SIZE_MAX / item_size ? realloc(memory, wanted * item_size) : NULL;
	if (!memory)
		return fail_memory(error);
	memcpy(items, &memory, sizeof(memory));
	*capacity = wanted;
	return 0;
}

void *allocate_zeroed(size_t count, size_t item_size, struct error *error)
{
	void *memory = calloc(count ? count : 1, item_size);

	if (!memory)
		fail_memory(error);
	return memory;
}

size_t sort_unique(void *items, size_t count, size_t item_size, comparison_function *order,
                   comparison_function *same)
{
	char *bytes = items;
	size_t last = 0;

	if (count == 0)
		return 0;
	qsort(items, count, item_size, order);
	for (size_t i = 1; i < count; i++)
		if (same(bytes + last * item_size, bytes + i * item_size) != 0)
			memmove(bytes + ++last * item_size, bytes + i * item_size, item_size);
	return last + 1;
}
