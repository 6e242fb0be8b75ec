/*
 * Encoders compress one buffer at a time, each without regard to the earlier ones. Their bytes
 * depend on the input, the level and the library's version, and not on the processor. That rules
 * out ISA-L, which finds other matches with other instruction sets.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

enum {
	DEFLATE_HIGHEST_LEVEL = 9,
	ZSTD_HIGHEST_LEVEL = 22,
};

struct encoder_type {
	int default_level;
	/* Returns the state, for one thread at a time. Levels count from 1. */
	void *(*open)(int level, struct error *error);
	/* `out` has room for encoded_bound(size) bytes. */
	int (*encode)(void *state, const uint8_t *bytes, size_t size, uint8_t *out, size_t *count,
	              struct error *error);
	void (*close)(void *state);
};

extern const struct encoder_type SMALL_WINDOW_DEFLATE_ENCODER; /* RFC 1951, within 4 KiB */
extern const struct encoder_type ZLIB_ENCODER;                 /* RFC 1950 */
extern const struct encoder_type ZSTD_ENCODER;                 /* one frame */
extern const struct encoder_type CHECKSUMMED_ZSTD_ENCODER;

/* More than any of them makes of data that does not compress. */
static inline size_t encoded_bound(size_t size)
{
	return size + size / 4 + 1024;
}
