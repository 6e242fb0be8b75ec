/*
 * Software prefetch. An unsorted archive leaves nodes and names scattered in memory, so a loop in
 * sorted order over millions of them would stall on a cache miss at each step.
 * With a million entries, prefetching saves a third of the build.
 */
#pragma once

#include <stddef.h>

/* How many iterations ahead a loop prefetches. */
#define PREFETCH_DISTANCE 32
#define CACHE_LINE_SIZE 64

/* GCC drops the call of a function that does nothing but prefetch, unless it is inlined first. */
#define PREFETCHING static inline __attribute__((always_inline))

/* Only a hint, so the object may be NULL. */
PREFETCHING void prefetch_object(const void *object, size_t size)
{
	if (!object)
		return;
	for (size_t at = 0; at < size; at += CACHE_LINE_SIZE)
		__builtin_prefetch((const char *)object + at);
	__builtin_prefetch((const char *)object + size - 1);
}
