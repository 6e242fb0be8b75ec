/*
 * Detects a cold page cache. Reading ahead saves a third to a half of a build from cold storage,
 * but only costs time when the data is cached. The answer is a hint, and must never affect the
 * image.
 */
#pragma once

#include <stdbool.h>

/* Each thread needs its own. Start with a zeroed one. */
struct cache_watch {
	long blocks_read;
};

/* Whether this thread has read from storage since the last call, or since it started. */
bool cache_was_missed(struct cache_watch *watch);
