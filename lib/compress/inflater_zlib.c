#include "compress/inflater.h"

#ifndef HAVE_ISAL

#include <libdeflate.h>
#include <stdlib.h>
#include <zlib.h>

enum {
	/* The data_type after a block that is not the last, with no bit left over. */
	AT_WHOLE_BYTE_AFTER_BLOCK = 128
};

struct inflater {
	z_stream stream;
	bool awaits_block;
};

struct inflater *inflater_new(void)
{
	struct inflater *inflater = calloc(1, sizeof(*inflater));

	if (inflater && inflateInit2(&inflater->stream, -MAX_WBITS) == Z_OK)
		return inflater;
	free(inflater);
	return NULL;
}

void inflater_free(struct inflater *inflater)
{
	if (inflater)
		inflateEnd(&inflater->stream);
	free(inflater);
}

void inflater_reset(struct inflater *inflater)
{
	inflateReset(&inflater->stream);
	inflater->awaits_block = true;
}

bool inflater_resume(struct inflater *inflater, uint8_t window[DEFLATE_WINDOW_SIZE])
{
	inflater_reset(inflater);
	return inflateSetDictionary(&inflater->stream, window, DEFLATE_WINDOW_SIZE) == Z_OK;
}

enum inflate_status inflater_run(struct inflater *inflater, struct input *input, uint8_t *out,
                                 size_t room, size_t *count)
{
	z_stream *stream = &inflater->stream;

	stream->next_in = input->next;
	stream->avail_in = (uInt)input->available;
	stream->next_out = out;
	stream->avail_out = (uInt)room;

	const int status = inflate(stream, Z_NO_FLUSH);
	const size_t used = input->available - stream->avail_in;

	/* zlib reports the end of a block only once. */
	inflater->awaits_block = stream->data_type == AT_WHOLE_BYTE_AFTER_BLOCK ||
	                         (inflater->awaits_block && used == 0);
	input_consume(input, used);
	*count = room - stream->avail_out;
	switch (status) {
	case Z_OK:
	case Z_BUF_ERROR:
		return INFLATE_GOES_ON;
	case Z_STREAM_END:
		return INFLATE_ENDED;
	case Z_MEM_ERROR:
		return INFLATE_LACKS_MEMORY;
	default:
		return INFLATE_DAMAGED;
	}
}

bool inflater_awaits_block(const struct inflater *inflater)
{
	return inflater->awaits_block;
}

uint32_t continue_crc32(uint32_t crc, const uint8_t *bytes, size_t size)
{
	return libdeflate_crc32(crc, bytes, size);
}

size_t inflater_spare_bytes(const struct inflater *inflater, uint8_t bytes[MAX_SPARE_BYTES])
{
	(void)inflater, (void)bytes;
	return 0;
}

#endif
