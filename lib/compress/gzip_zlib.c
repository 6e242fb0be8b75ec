/* gzip through zlib, where ISA-L is missing. libarchive's own gzip filter checks no CRC. */
#include "compress/decoder.h"

#ifndef HAVE_ISAL

#include <stdlib.h>
#include <zlib.h>

#include "base/array.h"

enum {
	GZIP_WRAPPER = 16
};

static int begin_gzip(struct decoder *decoder, struct error *error)
{
	if (decoder->state)
		return inflateReset(decoder->state) == Z_OK ? 0 : fail_memory(error);
	decoder->state = allocate_zeroed(1, sizeof(z_stream), error);
	if (!decoder->state)
		return -1;
	return inflateInit2(decoder->state, MAX_WBITS + GZIP_WRAPPER) == Z_OK ? 0
	                                                                      : fail_memory(error);
}

static int decode_gzip(struct decoder *decoder, uint8_t *out, size_t room, size_t *count,
                       struct error *error)
{
	z_stream *state = decoder->state;
	struct input *input = decoder->input;

	if (input_peek(input, 1, error) < 0)
		return -1;
	state->next_in = input->next;
	state->avail_in = (uInt)input->available;
	state->next_out = out;
	state->avail_out = (uInt)room;

	const int status = inflate(state, Z_NO_FLUSH);

	input_consume(input, input->available - state->avail_in);
	*count = room - state->avail_out;
	switch (status) {
	case Z_OK:
		return 0;
	case Z_STREAM_END:
		return 1;
	case Z_BUF_ERROR:
		return fail_cut_short(decoder, error);
	case Z_MEM_ERROR:
		return fail_memory(error);
	default:
		return fail_damaged(decoder, state->msg ? state->msg : "invalid code", error);
	}
}

static void free_gzip(void *state)
{
	inflateEnd(state);
	free(state);
}

const struct decoder_type GZIP_DECODER = {begin_gzip, decode_gzip, free_gzip, copy_bgzf_member};

#endif
