/* zstd, straight from libzstd: libarchive would add a copy, and refuse `zstd --long=30`. */
#include <stdlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "base/arithmetic.h"
#include "base/endian.h"
#include "compress/decoder.h"

/* The layout of a frame is in RFC 8878, section 3.1. */
enum {
	DESCRIPTOR_AT = 4,
	WINDOW_AT = 5,
	MAX_HEADER_SIZE = 18,
	SKIPPABLE_HEADER_SIZE = 8,
	HAS_CHECKSUM = 0x04,
	IS_SINGLE_SEGMENT = 0x20, /* the content is the window */
	CHECKSUM_SIZE = 4,
	BLOCK_HEADER_SIZE = 3,
	RLE_BLOCK = 1,
};

enum {
	NO_WINDOW = -1
};

struct zstd {
	ZSTD_DCtx *context;
	int window; /* the descriptor of the frames that the context has decoded, or NO_WINDOW */
	/* What libzstd asks for next. It gets no more, so that an error can be placed in a block.
	 */
	size_t wanted;
};

static int renew_context(struct zstd *zstd, struct error *error)
{
	ZSTD_freeDCtx(zstd->context);
	zstd->context = ZSTD_createDCtx();
	if (!zstd->context)
		return fail_memory(error);

	const size_t status =
		ZSTD_DCtx_setParameter(zstd->context, ZSTD_d_windowLogMax, MAX_WINDOW_LOG);

	return ZSTD_isError(status) ? fail_with(error, "libzstd: %s", ZSTD_getErrorName(status))
	                            : 0;
}

/* Skippable frames do not change the window. */
static int next_window(const struct zstd *zstd, const struct input *input)
{
	if (input->available <= WINDOW_AT || le32_at(input->next) != ZSTD_MAGICNUMBER)
		return zstd->window;
	return input->next[DESCRIPTOR_AT] & IS_SINGLE_SEGMENT ? NO_WINDOW : input->next[WINDOW_AT];
}

/*
 * A context keeps its largest window, and lets a frame that states a smaller one use all of it.
 * Whether such a frame is accepted must not depend on what this thread has decoded before.
 */
static int begin_zstd(struct decoder *decoder, struct error *error)
{
	if (!decoder->state)
		decoder->state = allocate_zeroed(1, sizeof(struct zstd), error);

	struct zstd *zstd = decoder->state;

	if (!zstd)
		return -1;

	const int window = next_window(zstd, decoder->input);

	if ((!zstd->context || window != zstd->window) && renew_context(zstd, error) < 0)
		return -1;
	zstd->window = window;
	zstd->wanted = ZSTD_initDStream(zstd->context);
	return 0;
}

static int decode_zstd(struct decoder *decoder, uint8_t *out, size_t room, size_t *count,
                       struct error *error)
{
	struct zstd *zstd = decoder->state;
	struct input *input = decoder->input;

	if (input_peek(input, 1, error) < 0)
		return -1;

	ZSTD_inBuffer from = {.src = input->next,
	                      .size = (size_t)min_u64(input->available, zstd->wanted)};
	ZSTD_outBuffer to = {.size = room};

	to.dst = out;

	const size_t status = ZSTD_decompressStream(zstd->context, &to, &from);

	switch (ZSTD_getErrorCode(status)) {
	case ZSTD_error_no_error:
		break;
	case ZSTD_error_memory_allocation:
		return fail_memory(error);
	case ZSTD_error_frameParameter_windowTooLarge:
		return fail_window(decoder, error);
	default:
		input_consume(input, from.size);
		return fail_damaged(decoder, ZSTD_getErrorName(status), error);
	}
	input_consume(input, from.pos);
	*count = to.pos;
	zstd->wanted = status;
	if (status == 0)
		return 1;
	return from.size || to.pos ? 0 : fail_cut_short(decoder, error);
}

static void free_zstd(void *state)
{
	ZSTD_freeDCtx(((struct zstd *)state)->context);
	free(state);
}

static size_t header_size(uint8_t descriptor)
{
	static const uint8_t dictionary_id_sizes[] = {0, 1, 2, 4};
	static const uint8_t content_size_sizes[] = {0, 2, 4, 8};
	const size_t content_size = content_size_sizes[descriptor >> 6];
	const bool has_extra_byte = !(descriptor & IS_SINGLE_SEGMENT) || content_size == 0;

	return (size_t)WINDOW_AT + has_extra_byte + dictionary_id_sizes[descriptor & 3] +
	       content_size;
}

static bool has_small_window(const uint8_t *header)
{
	if (header[DESCRIPTOR_AT] & IS_SINGLE_SEGMENT)
		return ZSTD_getFrameContentSize(header, MAX_HEADER_SIZE) <=
		       1U << MAX_COPIED_WINDOW_LOG;
	/* Five bits of exponent, counted from 1 KiB, and three of mantissa. */
	return header[WINDOW_AT] <= (MAX_COPIED_WINDOW_LOG - 10) << 3;
}

static int copy_blocks(struct frame_copy *copy, struct error *error)
{
	int status = 1;

	for (bool is_last = false; status > 0 && !is_last;) {
		status = copy_bytes(copy, BLOCK_HEADER_SIZE, error);
		if (status <= 0)
			break;

		const uint32_t header =
			le32_at(copy->bytes.items + copy->bytes.count - sizeof(le32)) >> 8;

		is_last = header & 1;
		status = copy_bytes(copy, (header >> 1 & 3) == RLE_BLOCK ? 1 : header >> 3, error);
	}
	return status;
}

static int copy_zstd(struct frame_copy *copy, struct error *error)
{
	int status = copy_peek(copy, MAX_HEADER_SIZE, error);

	if (status <= 0)
		return status;

	const uint8_t *header = copy->input->next;
	const uint8_t descriptor = header[DESCRIPTOR_AT];

	if (le32_at(header) != ZSTD_MAGICNUMBER)
		return copy_bytes(copy, (uint64_t)SKIPPABLE_HEADER_SIZE + le32_at(header + 4),
		                  error);
	if (!has_small_window(header))
		return 0;
	status = copy_bytes(copy, header_size(descriptor), error);
	if (status > 0)
		status = copy_blocks(copy, error);
	return status > 0 && descriptor & HAS_CHECKSUM ? copy_bytes(copy, CHECKSUM_SIZE, error)
	                                               : status;
}

const struct decoder_type ZSTD_DECODER = {begin_zstd, decode_zstd, free_zstd, copy_zstd};
