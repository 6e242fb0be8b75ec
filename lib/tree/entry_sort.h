/* Sorts entries by name, in a time for each that hardly grows with their number. */
#pragma once

#include <stdint.h>

#include "tree/node.h"

/* Into the order of strcmp(). Without spare memory it is only slower. */
void entries_sort(struct entry *entries, uint32_t count);
