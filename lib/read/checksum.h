/* The checksum of metadata, and the hash of names. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/endian.h"

/* `stored` points to the CRC field within the bytes, which is taken as zero for the sum. */
bool checksum_matches(const void *bytes, size_t size, const le32 *stored);

/* With `fold_case`, capitals hash as small letters. */
uint32_t hash_of_name(const char *name, size_t length, bool fold_case);

/* Whether a filesystem that ignores case takes these for the same name. */
bool equal_when_folded(const char *a, const char *b, size_t length);
