/*
 * lz4 frames, and the legacy format that Linux uses for an initramfs. libarchive's filter reads
 * past the end of both.
 */
#include <lz4.h>
#include <lz4frame.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/endian.h"
#include "compress/decoder.h"

static int begin_frame(struct decoder *decoder, struct error *error)
{
	LZ4F_dctx *state;

	if (decoder->state)
		return 0;
	if (LZ4F_isError(LZ4F_createDecompressionContext(&state, LZ4F_VERSION)))
		return fail_memory(error);
	decoder->state = state;
	return 0;
}

static int decode_frame(struct decoder *decoder, uint8_t *out, size_t room, size_t *count,
                        struct error *error)
{
	struct input *input = decoder->input;

	if (input_peek(input, 1, error) < 0)
		return -1;

	size_t used = input->available;
	const size_t status = LZ4F_decompress(decoder->state, out, &room, input->next, &used, NULL);

	if (LZ4F_isError(status) && strstr(LZ4F_getErrorName(status), "allocation"))
		return fail_memory(error);
	if (LZ4F_isError(status)) {
		input_consume(input, input->available);
		return fail_damaged(decoder, LZ4F_getErrorName(status), error);
	}
	input_consume(input, used);
	*count = room;
	if (status == 0)
		return 1;
	return used || room ? 0 : fail_cut_short(decoder, error);
}

static void free_frame(void *state)
{
	LZ4F_freeDecompressionContext(state);
}

const struct decoder_type LZ4_DECODER = {begin_frame, decode_frame, free_frame, NULL};

enum {
	LEGACY_BLOCK_SIZE = 8 << 20, /* of all blocks but the last */
	LEGACY_MAGIC_SIZE = 4,
};

struct legacy {
	size_t size; /* of the block in `plain` */
	size_t given;
	char packed[LZ4_COMPRESSBOUND(LEGACY_BLOCK_SIZE)];
	char plain[LEGACY_BLOCK_SIZE];
};

static int begin_legacy(struct decoder *decoder, struct error *error)
{
	if (!decoder->state)
		decoder->state = allocate_zeroed(1, sizeof(struct legacy), error);

	struct legacy *legacy = decoder->state;

	if (!legacy)
		return -1;
	legacy->size = legacy->given = LEGACY_BLOCK_SIZE;
	input_consume(decoder->input, LEGACY_MAGIC_SIZE);
	return 0;
}

/* The format has no end marker. Returns 1 if what follows cannot be a block, else 0 or -1. */
static int read_block(struct decoder *decoder, struct error *error)
{
	struct legacy *legacy = decoder->state;
	struct input *input = decoder->input;
	le32 field = {0};

	if (input_peek(input, sizeof(field), error) < 0)
		return -1;
	if (input->available >= sizeof(field))
		memcpy(&field, input->next, sizeof(field));

	const size_t size = from_le32(field);

	if (size == 0 || size > sizeof(legacy->packed))
		return 1;
	input_consume(input, sizeof(field));
	for (size_t done = 0, count; done < size; done += count) {
		if (require_input(decoder, 1, error) < 0)
			return -1;
		count = (size_t)min_u64(size - done, input->available);
		memcpy(legacy->packed + done, input->next, count);
		input_consume(input, count);
	}

	const int result =
		LZ4_decompress_safe(legacy->packed, legacy->plain, (int)size, LEGACY_BLOCK_SIZE);

	if (result < 0)
		return fail_damaged(decoder, "invalid code", error);
	legacy->size = (size_t)result;
	legacy->given = 0;
	return 0;
}

static int decode_legacy(struct decoder *decoder, uint8_t *out, size_t room, size_t *count,
                         struct error *error)
{
	struct legacy *legacy = decoder->state;

	*count = (size_t)min_u64(room, legacy->size - legacy->given);
	if (*count == 0)
		return legacy->size < LEGACY_BLOCK_SIZE ? 1 : read_block(decoder, error);
	memcpy(out, legacy->plain + legacy->given, *count);
	legacy->given += *count;
	return 0;
}

const struct decoder_type LEGACY_LZ4_DECODER = {begin_legacy, decode_legacy, free, NULL};
