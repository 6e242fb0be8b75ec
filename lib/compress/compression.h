/* The compression formats, which are recognised by their first bytes. */
#pragma once

#include "compress/input.h"

enum {
	COMPRESSION_MAGIC_SIZE = 14 /* how many bytes compression_of() needs at most */
};

struct compression {
	const char *name;
	const struct decoder_type *decoder;
};

/* NULL if the bytes do not begin like compressed data. */
const struct compression *compression_of(const uint8_t *bytes, size_t size);

/*
 * Decompresses frames of this format for as long as they follow each other, and checks their
 * checksums. The caller must leave `compressed` alone until it has closed the new input. If that
 * was read to its end, `compressed` then stands at whatever follows the frames.
 *
 * Up to `threads` threads decode ahead of the reader. With none, the reader itself decodes.
 */
struct input *input_open_decoded(struct input *compressed, const struct compression *compression,
                                 unsigned threads, struct error *error);
