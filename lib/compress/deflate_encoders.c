/*
 * libdeflate is about twice as fast as zlib, but its window is always 32 KiB. With either, level 3
 * takes about half the time of zlib's default or less, for at most 3% more bytes.
 */
#define ZLIB_CONST
#include <libdeflate.h>
#include <stdlib.h>
#include <zlib.h>

#include "base/array.h"
#include "compress/encoder.h"

enum {
	DEFAULT_LEVEL = 3,
	SMALL_WINDOW_BITS = 12,
	MEMORY_LEVEL =
		7, /* a larger hash table only takes longer to slide over so small a window */
};

struct small_window {
	z_stream stream;
	int level;
};

static void *open_small_window(int level, struct error *error)
{
	struct small_window *self = allocate_zeroed(1, sizeof(*self), error);

	if (!self)
		return NULL;
	self->level = level;
	if (deflateInit2(&self->stream, level, Z_DEFLATED, -SMALL_WINDOW_BITS, MEMORY_LEVEL,
	                 Z_DEFAULT_STRATEGY) == Z_OK)
		return self;
	free(self);
	(void)fail_memory(error);
	return NULL;
}

/* In so small a window, indexing longer matches and searching less is both faster and smaller. */
static int restart(struct small_window *self)
{
	enum {
		GOOD_LENGTH = 4,
		LONGEST_INDEXED = 32,
		NICE_LENGTH = 32,
		LONGEST_CHAIN = 8
	};
	const int status = deflateReset(&self->stream);

	if (status != Z_OK || self->level != DEFAULT_LEVEL)
		return status;
	return deflateTune(&self->stream, GOOD_LENGTH, LONGEST_INDEXED, NICE_LENGTH, LONGEST_CHAIN);
}

static int encode_small_window(void *state, const uint8_t *bytes, size_t size, uint8_t *out,
                               size_t *count, struct error *error)
{
	struct small_window *self = state;
	z_stream *stream = &self->stream;

	stream->next_in = bytes;
	stream->avail_in = (uInt)size;
	stream->next_out = out;
	stream->avail_out = (uInt)encoded_bound(size);
	if (restart(self) != Z_OK || deflate(stream, Z_FINISH) != Z_STREAM_END)
		return fail_with(error, "internal error: zlib cannot compress %zu bytes", size);
	*count = stream->total_out;
	return 0;
}

static void close_small_window(void *state)
{
	deflateEnd(&((struct small_window *)state)->stream);
	free(state);
}

const struct encoder_type SMALL_WINDOW_DEFLATE_ENCODER = {DEFAULT_LEVEL, open_small_window,
                                                          encode_small_window, close_small_window};

static void *open_zlib(int level, struct error *error)
{
	struct libdeflate_compressor *compressor = libdeflate_alloc_compressor(level);

	if (!compressor)
		(void)fail_memory(error);
	return compressor;
}

static int encode_zlib(void *state, const uint8_t *bytes, size_t size, uint8_t *out, size_t *count,
                       struct error *error)
{
	*count = libdeflate_zlib_compress(state, bytes, size, out, encoded_bound(size));
	if (*count == 0)
		return fail_with(error, "internal error: libdeflate cannot compress %zu bytes",
		                 size);
	return 0;
}

static void close_zlib(void *state)
{
	libdeflate_free_compressor(state);
}

const struct encoder_type ZLIB_ENCODER = {DEFAULT_LEVEL, open_zlib, encode_zlib, close_zlib};
