/* xz, lzma and lzip, through liblzma. libarchive would grant any memory that a header asks for. */
#include <byteswap.h>
#include <lzma.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/array.h"
#include "compress/decoder.h"

/* The window, and the decoder's own tables. */
#define MEMORY_LIMIT ((UINT64_C(1) << MAX_WINDOW_LOG) + MiB)

/* liblzma reports a thread that cannot be started as a lack of memory. */
static int fail_resources(const struct decoder *decoder, struct error *error)
{
	if (decoder->threads < 2)
		return fail_memory(error);
	error_set(error, ERROR_MEMORY, 0, "out of memory or threads");
	error_advise(error, "try --jobs 1");
	return -1;
}

static int interpret(const struct decoder *decoder, lzma_ret status, struct error *error)
{
	switch (status) {
	case LZMA_OK:
		return 0;
	case LZMA_STREAM_END:
		return 1;
	case LZMA_MEM_ERROR:
		return fail_resources(decoder, error);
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

/*
 * liblzma decodes blocks side by side if their headers state their sizes, as with `xz -T`. Each
 * thread holds a whole block, so it starts only as many as fit. They block all signals.
 */
static int begin_xz(struct decoder *decoder, struct error *error)
{
	const uint32_t flags = LZMA_TELL_UNSUPPORTED_CHECK;

	if (allocate_state(decoder, error) < 0)
		return -1;
	if (decoder->threads < 2)
		return interpret(decoder, lzma_stream_decoder(decoder->state, MEMORY_LIMIT, flags),
		                 error);

	const lzma_mt options = {.flags = flags,
	                         .threads = decoder->threads,
	                         .memlimit_threading = decoder_thread_memory(decoder),
	                         .memlimit_stop = MEMORY_LIMIT};

	return interpret(decoder, lzma_stream_decoder_mt(decoder->state, &options), error);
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

static int decode_available(struct decoder *decoder, uint8_t *out, size_t room, size_t *count,
                            struct error *error)
{
	lzma_stream *state = decoder->state;
	struct input *input = decoder->input;

	state->next_in = input->next;
	state->avail_in = input->available;
	state->next_out = out;
	state->avail_out = room;

	const lzma_ret status = lzma_code(state, LZMA_RUN);

	input_consume(input, input->available - state->avail_in);
	*count = room - state->avail_out;
	return interpret(decoder, status, error);
}

static int decode_xz(struct decoder *decoder, uint8_t *out, size_t room, size_t *count,
                     struct error *error)
{
	/* Before a long wait for input, collect what liblzma's threads are still working on. */
	if (input_is_stalled(decoder->input, 1)) {
		const int status = decode_available(decoder, out, room, count, error);

		if (status != 0 || *count > 0)
			return status;
	}
	return input_peek(decoder->input, 1, error) < 0
	               ? -1
	               : decode_available(decoder, out, room, count, error);
}

static void free_xz(void *state)
{
	lzma_end(state);
	free(state);
}

/* A member of lzip ends with its own size, in little-endian order. */
static bool ends_lzip_member(void *context, uint64_t latest, uint64_t count)
{
	(void)context;
	return bswap_64(latest) == count;
}

static int copy_lzip(struct frame_copy *copy, struct error *error)
{
	enum {
		VERSION_AT = 4, /* version 0 has no size at its end */
		WINDOW_AT = 5,
		WINDOW_LOG_MASK = 0x1f,
	};
	const uint8_t *header = copy->input->next;

	if (header[VERSION_AT] != 1 ||
	    (header[WINDOW_AT] & WINDOW_LOG_MASK) > MAX_COPIED_WINDOW_LOG)
		return 0;
	return copy_until(copy, ends_lzip_member, NULL, error);
}

const struct decoder_type XZ_DECODER = {begin_xz, decode_xz, free_xz, NULL};
const struct decoder_type LZMA_DECODER = {begin_lzma, decode_xz, free_xz, NULL};
const struct decoder_type LZIP_DECODER = {begin_lzip, decode_xz, free_xz, copy_lzip};
