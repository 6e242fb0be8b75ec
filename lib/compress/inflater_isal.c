#include "compress/inflater.h"

#ifdef HAVE_ISAL

#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#include <limits.h>
#include <stdlib.h>

struct inflater {
	struct inflate_state state;
};

struct inflater *inflater_new(void)
{
	return calloc(1, sizeof(struct inflater));
}

void inflater_free(struct inflater *inflater)
{
	free(inflater);
}

void inflater_reset(struct inflater *inflater)
{
	isal_inflate_init(&inflater->state);
}

bool inflater_resume(struct inflater *inflater, uint8_t window[DEFLATE_WINDOW_SIZE])
{
	inflater_reset(inflater);
	return isal_inflate_set_dict(&inflater->state, window, DEFLATE_WINDOW_SIZE) == 0;
}

enum inflate_status inflater_run(struct inflater *inflater, struct input *input, uint8_t *out,
                                 size_t room, size_t *count)
{
	struct inflate_state *state = &inflater->state;

	state->next_in = input->next;
	state->avail_in = (uint32_t)input->available;
	state->next_out = out;
	state->avail_out = (uint32_t)room;
	*count = 0;
	/* After an error, avail_in does not tell how far it has read. */
	if (isal_inflate(state) != ISAL_DECOMP_OK) {
		input_consume(input, input->available);
		return INFLATE_DAMAGED;
	}
	input_consume(input, input->available - state->avail_in);
	*count = room - state->avail_out;
	return state->block_state == ISAL_BLOCK_FINISH ? INFLATE_ENDED : INFLATE_GOES_ON;
}

bool inflater_awaits_block(const struct inflater *inflater)
{
	const struct inflate_state *state = &inflater->state;

	return (state->block_state == ISAL_BLOCK_NEW_HDR || state->block_state == ISAL_BLOCK_HDR) &&
	       state->read_in_length == 0 && state->tmp_in_size == 0 &&
	       state->tmp_out_processed == state->tmp_out_valid;
}

uint32_t continue_crc32(uint32_t crc, const uint8_t *bytes, size_t size)
{
	return crc32_gzip_refl(crc, bytes, size);
}

size_t inflater_spare_bytes(const struct inflater *inflater, uint8_t bytes[MAX_SPARE_BYTES])
{
	const struct inflate_state *state = &inflater->state;
	const size_t count = (size_t)state->read_in_length / CHAR_BIT;
	uint64_t bits = state->read_in >> state->read_in_length % CHAR_BIT;

	for (size_t i = 0; i < count; i++, bits >>= CHAR_BIT)
		bytes[i] = (uint8_t)bits;
	return count;
}

#endif
