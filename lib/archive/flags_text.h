#pragma once

#include <string.h>

#include "base/arithmetic.h"

/* Writes node flags by their BSD names, such as "schg,nodump", and returns the end. */
static inline char *put_flags(char *out, unsigned flags)
{
	static const char *const names[] = {"schg", "sappnd", "nodump", "noatime"};
	char *end = out;

	for (size_t bit = 0; bit < COUNT_OF(names); bit++)
		if (flags >> bit & 1)
			end = stpcpy(stpcpy(end, end > out ? "," : ""), names[bit]);
	return end;
}
