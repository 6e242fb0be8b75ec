/*
 * Tells a cold page cache from a warm one. What helps the first, such as reading more than is
 * needed or asking ahead for it, only costs time with the second. The answer may serve only as a
 * hint.
 */
#pragma once

#include <stdbool.h>

/* For one thread. Zeroed, it is ready. */
struct cache_watch {
	long blocks_read;
};

/* Whether this thread has made Linux read from storage since the last call, or ever. */
bool cache_was_missed(struct cache_watch *watch);
