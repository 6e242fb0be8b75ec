/* Decompresses one unit of a disk image, such as a cluster, from memory to memory. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

enum unit_codec {
	UNIT_DEFLATE, /* with no header or checksum */
	UNIT_ZLIB,
	UNIT_ZSTD,
};

struct unit_output {
	uint8_t *bytes;
	size_t least;
	size_t most;
};

/* Fails unless the result has a size within the bounds. What follows the stream is ignored. */
int decode_unit(enum unit_codec codec, const uint8_t *packed, size_t packed_size,
                struct unit_output out, struct error *error);
