/* Parses the values of options. `option` is the name that errors give, such as "--size". */
#pragma once

#include <stdint.h>

#include "common/report.h"

/* A number that may have decimals, then K, M, G, T, P or E with or without iB or B. */
enum status parse_size(const char *option, const char *text, uint64_t *bytes);

/* Seconds since 1970, which may be negative, or an ISO 8601 date. */
enum status parse_time(const char *option, const char *text, int64_t *seconds,
                       uint32_t *nanoseconds);

/* A whole decimal number within the bounds. */
enum status parse_number(const char *option, const char *text, uint64_t lowest, uint64_t highest,
                         uint64_t *number);

/* One of two words, in any letter case. */
enum status parse_either(const char *option, const char *text, const char *first,
                         const char *second, bool *is_first);
