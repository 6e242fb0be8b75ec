/* bzip2, through libbz2. The format itself keeps a decoder's memory to a few megabytes. */
#include <bzlib.h>
#include <stdlib.h>

#include "base/array.h"
#include "compress/decoder.h"

static int begin_bzip2(struct decoder *decoder, struct error *error)
{
	if (decoder->state)
		BZ2_bzDecompressEnd(decoder->state);
	else
		decoder->state = allocate_zeroed(1, sizeof(bz_stream), error);
	if (!decoder->state)
		return -1;
	return BZ2_bzDecompressInit(decoder->state, 0, 0) == BZ_OK ? 0 : fail_memory(error);
}

static int decode_bzip2(struct decoder *decoder, uint8_t *out, size_t room, size_t *count,
                        struct error *error)
{
	bz_stream *state = decoder->state;
	struct input *input = decoder->input;

	if (input_peek(input, 1, error) < 0)
		return -1;
	state->next_in = (char *)input->next;
	state->avail_in = (unsigned)input->available;
	state->next_out = (char *)out;
	state->avail_out = (unsigned)room;

	const int status = BZ2_bzDecompress(state);
	const size_t used = input->available - state->avail_in;

	input_consume(input, used);
	*count = room - state->avail_out;
	switch (status) {
	case BZ_OK:
		return used || *count ? 0 : fail_cut_short(decoder, error);
	case BZ_STREAM_END:
		return 1;
	case BZ_MEM_ERROR:
		return fail_memory(error);
	default:
		return fail_damaged(decoder, "invalid code or wrong checksum", error);
	}
}

static void free_bzip2(void *state)
{
	BZ2_bzDecompressEnd(state);
	free(state);
}

/* A stream ends with a marker of 48 bits at any bit offset, a CRC, and padding to a whole byte. */
static bool ends_marker(uint64_t latest, uint64_t count)
{
	const uint64_t marker = 0x177245385090;
	bool found = false;

	(void)count;
	for (unsigned shift = 0; shift < 8; shift++)
		found |= (latest >> shift & 0xffffffffffff) == marker;
	return found;
}

static int copy_bzip2(struct frame_copy *copy, struct error *error)
{
	const int status = copy_until(copy, ends_marker, error);

	return status > 0 ? copy_bytes(copy, sizeof(uint32_t), error) : status;
}

const struct decoder_type BZIP2_DECODER = {begin_bzip2, decode_bzip2, free_bzip2, copy_bzip2};
