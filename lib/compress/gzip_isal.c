/* gzip through ISA-L, which is about three times as fast as zlib. */
#include "compress/decoder.h"

#ifdef HAVE_ISAL

#include <isa-l/igzip_lib.h>
#include <stdlib.h>

#include "base/array.h"

/* Returns 1 if there is input, 0 at its end, or -1. */
static int offer_input(struct decoder *decoder, struct error *error)
{
	struct inflate_state *state = decoder->state;

	if (input_peek(decoder->input, 1, error) < 0)
		return -1;
	state->next_in = decoder->input->next;
	state->avail_in = (uint32_t)decoder->input->available;
	return state->avail_in > 0;
}

static void consume_input(struct decoder *decoder)
{
	const struct inflate_state *state = decoder->state;

	input_consume(decoder->input, decoder->input->available - state->avail_in);
}

/* isal_inflate() can read the header too, but loses its place in one that comes in pieces. */
static int read_header(struct decoder *decoder, struct error *error)
{
	struct isal_gzip_header header = {0};
	int status;

	isal_gzip_header_init(&header);
	do {
		status = offer_input(decoder, error);
		if (status <= 0)
			return status < 0 ? -1 : fail_cut_short(decoder, error);
		status = isal_read_gzip_header(decoder->state, &header);
		consume_input(decoder);
	} while (status == ISAL_END_INPUT);
	return status == ISAL_DECOMP_OK ? 0 : fail_damaged(decoder, "invalid header", error);
}

static int begin_gzip(struct decoder *decoder, struct error *error)
{
	if (!decoder->state)
		decoder->state = allocate_zeroed(1, sizeof(struct inflate_state), error);

	struct inflate_state *state = decoder->state;

	if (!state)
		return -1;
	isal_inflate_init(state);
	if (read_header(decoder, error) < 0)
		return -1;
	isal_inflate_init(state);
	state->crc_flag = ISAL_GZIP_NO_HDR_VER;
	return 0;
}

static int decode_gzip(struct decoder *decoder, uint8_t *out, size_t room, size_t *count,
                       struct error *error)
{
	struct inflate_state *state = decoder->state;
	const int has_input = offer_input(decoder, error);

	if (has_input < 0)
		return -1;
	state->next_out = out;
	state->avail_out = (uint32_t)room;

	const int status = isal_inflate(state);

	if (status == ISAL_INCORRECT_CHECKSUM || status == ISAL_DECOMP_OK)
		consume_input(decoder);
	if (status == ISAL_INCORRECT_CHECKSUM)
		return fail_damaged(decoder, "wrong checksum or length", error);
	if (status != ISAL_DECOMP_OK) {
		input_consume(decoder->input, decoder->input->available);
		return fail_damaged(decoder, "invalid code", error);
	}
	*count = room - state->avail_out;
	if (state->block_state == ISAL_BLOCK_FINISH)
		return 1;
	return has_input || *count ? 0 : fail_cut_short(decoder, error);
}

const struct decoder_type GZIP_DECODER = {begin_gzip, decode_gzip, free, copy_bgzf_member};

#endif
