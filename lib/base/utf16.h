/*
 * UTF-16LE to and from UTF-8. glibc's iconv() loads a module for that, which a static program and a
 * slim container lack.
 */
#pragma once

#include <stddef.h>

#include "base/endian.h"

/* Converts valid UTF-8, and returns the count of units, which is at most its length. */
size_t utf16_from_utf8(le16 *units, const char *text);

/*
 * Writes at most three bytes for each unit, and moves *out past them. Returns the count of units
 * converted, which is short if half a surrogate pair comes next.
 */
size_t utf16_to_utf8(char **out, const le16 *units, size_t count);
