/*
 * Reads a deflate stream. With threads, it reads a long one as a queue of segments, which they
 * decode ahead. Where that does not pay, it pauses, and each time for longer.
 */
#pragma once

#include "compress/deflate_segment.h"

enum {
	MAX_SEGMENTS = 9
};

/* Zero it before the first stream. */
struct deflate_reader {
	struct inflater *inflater;
	struct deflate_segment segments[MAX_SEGMENTS]; /* a ring */
	size_t capacity; /* how many of them it may use; 0 until it needs them */
	size_t first;
	size_t count;
	bool block_follows; /* the last of them, as it seems */
	uint64_t pause;     /* how much to read straight from the input, once the queue is empty */
	uint64_t next_pause;
};

int deflate_begin(struct deflate_reader *reader, struct error *error);

/* As a decoder's `decode`, but see inflater_spare_bytes(). */
int deflate_read(struct deflate_reader *reader, struct decoder *decoder, uint8_t *out, size_t room,
                 size_t *count, struct error *error);

void deflate_free(struct deflate_reader *reader);
