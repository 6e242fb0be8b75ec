/* Decodes bare deflate data: with ISA-L, which is over twice as fast, or else with zlib. */
#pragma once

#include "compress/input.h"

enum {
	DEFLATE_WINDOW_SIZE = 32 * 1024,
	MAX_SPARE_BYTES = 8,
};

enum inflate_status {
	INFLATE_GOES_ON,
	INFLATE_ENDED, /* later calls say so too */
	INFLATE_DAMAGED,
	INFLATE_LACKS_MEMORY,
};

struct inflater;

/* Returns NULL for lack of memory. */
struct inflater *inflater_new(void);
void inflater_free(struct inflater *inflater);

/* Prepares it for the first block of a stream. */
void inflater_reset(struct inflater *inflater);

/* Prepares it for a later block, which follows the window. Returns false for lack of memory. */
bool inflater_resume(struct inflater *inflater, uint8_t window[DEFLATE_WINDOW_SIZE]);

/* Consumes bytes that are available, and never refills. Sets *count to the bytes produced. */
enum inflate_status inflater_run(struct inflater *inflater, struct input *input, uint8_t *out,
                                 size_t room, size_t *count);

/* Whether it has produced all that it can, and a block begins exactly with the next byte. */
bool inflater_awaits_block(const struct inflater *inflater);

/* The CRC of gzip, by the faster library. It starts from 0. */
uint32_t continue_crc32(uint32_t crc, const uint8_t *bytes, size_t size);

/* After the stream's end: gives the bytes that it has consumed beyond, and returns their count. */
size_t inflater_spare_bytes(const struct inflater *inflater, uint8_t bytes[MAX_SPARE_BYTES]);
