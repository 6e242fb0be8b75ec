/* Points in time. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define NANOSECONDS_PER_SECOND UINT64_C(1000000000)

struct timestamp {
	int64_t seconds;
	uint32_t nanoseconds; /* after `seconds`, also before 1970 */
};

static inline bool same_timestamp(struct timestamp a, struct timestamp b)
{
	return a.seconds == b.seconds && a.nanoseconds == b.nanoseconds;
}

/*
 * Parses seconds since 1970 with an optional minus sign and fraction, such as "-12.5". Decimals
 * past the ninth are dropped. The text needs no NUL. False if it is malformed or does not fit.
 */
bool timestamp_parse(const char *text, size_t length, struct timestamp *time);
