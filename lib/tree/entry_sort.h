/*
 * Sorts a directory's entries by name. Large directories get a radix sort, because qsort() with
 * strcmp() misses the processor's cache at every comparison. With a million names, that saves a
 * sixth of the build.
 */
#pragma once

#include <stdint.h>

#include "tree/node.h"

/* The order is that of strcmp(). It cannot fail: without scratch memory it uses qsort(). */
void entries_sort(struct entry *entries, uint32_t count);
