/* For measuring how long something takes. Nothing in an image may depend on it. */
#pragma once

#include <stdint.h>
#include <time.h>

#include "base/timestamp.h"

static inline uint64_t clock_nanoseconds(void)
{
	struct timespec now = {0};

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * NANOSECONDS_PER_SECOND + (uint64_t)now.tv_nsec;
}
