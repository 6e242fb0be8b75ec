/* xz, lzma and lzip, through liblzma. libarchive would grant any memory that a header asks for. */
#include <lzma.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/array.h"
#include "compress/decoder.h"

/* The window, and the decoder's own tables. */
#define MEMORY_LIMIT ((UINT64_C(1) << MAX_WINDOW_LOG) + MiB)

static int interpret(const struct decoder *decoder, lzma_ret status, struct error *error)
{
	switch (status) {
	case LZMA_OK:
		return 0;
	case LZMA_STREAM_END:
		return 1;
	case LZMA_MEM_ERROR:
		return fail_memory(error);
	case LZMA_MEMLIMIT_ERROR:
		return fail_window(decoder, error);
	case LZMA_BUF_ERROR:
		return fail_cut_short(decoder, error);
	case LZMA_OPTIONS_ERROR:
	case LZMA_UNSUPPORTED_CHECK:
		return fail_damaged(decoder, "unknown filter or type of checksum", error);
	default:
		return fail_damaged(decoder, "invalid code or wrong checksum", error);
	}
}

/* A zeroed lzma_stream is ready to be given a decoder. */
static int allocate_state(struct decoder *decoder, struct error *error)
{
	if (!decoder->state)
		decoder->state = allocate_zeroed(1, sizeof(lzma_stream), error);
	return decoder->state ? 0 : -1;
}

static int begin_xz(struct decoder *decoder, struct error *error)
{
	if (allocate_state(decoder, error) < 0)
		return -1;
	return interpret(
		decoder,
		lzma_stream_decoder(decoder->state, MEMORY_LIMIT, LZMA_TELL_UNSUPPORTED_CHECK),
		error);
}

static int begin_lzma(struct decoder *decoder, struct error *error)
{
	if (allocate_state(decoder, error) < 0)
		return -1;
	return interpret(decoder, lzma_alone_decoder(decoder->state, MEMORY_LIMIT), error);
}

static int begin_lzip(struct decoder *decoder, struct error *error)
{
	if (allocate_state(decoder, error) < 0)
		return -1;
	return interpret(decoder, lzma_lzip_decoder(decoder->state, MEMORY_LIMIT, 0), error);
}

static int decode_xz(struct decoder *decoder, uint8_t *out, size_t room, size_t *count,
                     struct error *error)
{
	lzma_stream *state = decoder->state;
	struct input *input = decoder->input;

	if (input_peek(input, 1, error) < 0)
		return -1;
	state->next_in = input->next;
	state->avail_in = input->available;
	state->next_out = out;
	state->avail_out = room;

	const lzma_ret status = lzma_code(state, LZMA_RUN);

	input_consume(input, input->available - state->avail_in);
	*count = room - state->avail_out;
	return interpret(decoder, status, error);
}

static void free_xz(void *state)
{
	lzma_end(state);
	free(state);
}

const struct decoder_type XZ_DECODER = {begin_xz, decode_xz, free_xz};
const struct decoder_type LZMA_DECODER = {begin_lzma, decode_xz, free_xz};
const struct decoder_type LZIP_DECODER = {begin_lzip, decode_xz, free_xz};
