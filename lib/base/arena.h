/*
 * Many small allocations that are freed together, without malloc()'s overhead for each of millions
 * of nodes. Unlike an obstack, it can report that memory ran out. A zeroed arena is empty. Not
 * thread-safe.
 */
#pragma once

#include <stddef.h>

struct arena {
	struct arena_block *blocks;
	char *next;
	size_t left;
	size_t block_size;
};

/* Zeroed memory, aligned for any of our structures, or NULL. */
void *arena_allocate(struct arena *arena, size_t size);
/* A copy of the bytes with a NUL after them, not aligned, or NULL. */
char *arena_copy(struct arena *arena, const void *bytes, size_t size);
/* Moves all that `from` holds to `arena`, and leaves `from` empty. */
void arena_adopt(struct arena *arena, struct arena *from);
void arena_free(struct arena *arena);
