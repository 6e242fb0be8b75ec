/* zstd, straight from libzstd: libarchive would add a copy, and refuse `zstd --long=30`. */
#include <zstd.h>
#include <zstd_errors.h>

#include "compress/decoder.h"

static int begin_zstd(struct decoder *decoder, struct error *error)
{
	if (decoder->state)
		return 0;
	decoder->state = ZSTD_createDCtx();
	if (!decoder->state)
		return fail_memory(error);

	const size_t status =
		ZSTD_DCtx_setParameter(decoder->state, ZSTD_d_windowLogMax, MAX_WINDOW_LOG);

	return ZSTD_isError(status) ? fail_with(error, "libzstd: %s", ZSTD_getErrorName(status))
	                            : 0;
}

static int decode_zstd(struct decoder *decoder, uint8_t *out, size_t room, size_t *count,
                       struct error *error)
{
	struct input *input = decoder->input;

	if (input_peek(input, 1, error) < 0)
		return -1;

	ZSTD_inBuffer from = {.src = input->next, .size = input->available};
	ZSTD_outBuffer to = {.size = room};

	to.dst = out;

	const size_t status = ZSTD_decompressStream(decoder->state, &to, &from);

	switch (ZSTD_getErrorCode(status)) {
	case ZSTD_error_no_error:
		break;
	case ZSTD_error_memory_allocation:
		return fail_memory(error);
	case ZSTD_error_frameParameter_windowTooLarge:
		return fail_window(decoder, error);
	default:
		input_consume(input, input->available);
		return fail_damaged(decoder, ZSTD_getErrorName(status), error);
	}
	input_consume(input, from.pos);
	*count = to.pos;
	if (status == 0)
		return 1;
	return from.size || to.pos ? 0 : fail_cut_short(decoder, error);
}

static void free_zstd(void *state)
{
	ZSTD_freeDCtx(state);
}

const struct decoder_type ZSTD_DECODER = {begin_zstd, decode_zstd, free_zstd};
