#include "compress/unit_decoder.h"

#include <stdbool.h>
#include <stdlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#ifdef HAVE_ISAL
#include <isa-l/igzip_lib.h>
#else
#include <zlib.h>
#endif

#define BAD_DEFLATE "the deflate data is damaged"

#ifdef HAVE_ISAL

static int inflate_unit(bool has_header, uint8_t *packed, size_t packed_size,
                        struct unit_output out, size_t *count, struct error *error)
{
	struct inflate_state *state = malloc(sizeof(*state));

	if (!state)
		return fail_memory(error);
	isal_inflate_init(state);
	state->crc_flag = has_header ? ISAL_ZLIB : ISAL_DEFLATE;
	state->next_in = packed;
	state->avail_in = (uint32_t)packed_size;
	state->next_out = out.bytes;
	state->avail_out = (uint32_t)out.most;

	const bool has_ended = isal_inflate_stateless(state) == ISAL_DECOMP_OK;

	*count = out.most - state->avail_out;
	free(state);
	return has_ended ? 0 : fail_with(error, BAD_DEFLATE);
}

#else

static int inflate_unit(bool has_header, uint8_t *packed, size_t packed_size,
                        struct unit_output out, size_t *count, struct error *error)
{
	z_stream state = {.avail_in = (uInt)packed_size, .avail_out = (uInt)out.most};

	state.next_in = packed;
	state.next_out = out.bytes;
	if (inflateInit2(&state, has_header ? MAX_WBITS : -MAX_WBITS) != Z_OK)
		return fail_memory(error);

	const int status = inflate(&state, Z_FINISH);

	*count = out.most - state.avail_out;
	inflateEnd(&state);
	if (status == Z_MEM_ERROR)
		return fail_memory(error);
	return status == Z_STREAM_END ? 0 : fail_with(error, BAD_DEFLATE);
}

#endif

/* The output is the window, so a frame cannot ask for more memory. */
static int decode_zstd_frames(const uint8_t *packed, size_t packed_size, struct unit_output out,
                              size_t *count, struct error *error)
{
	while (*count < out.least && packed_size > 0) {
		const size_t frame = ZSTD_findFrameCompressedSize(packed, packed_size);
		const size_t result = ZSTD_isError(frame)
		                              ? frame
		                              : ZSTD_decompress(out.bytes + *count,
		                                                out.most - *count, packed, frame);

		if (ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation)
			return fail_memory(error);
		if (ZSTD_isError(result))
			return fail_with(error, "the zstd data is damaged: %s",
			                 ZSTD_getErrorName(result));
		*count += result;
		packed += frame;
		packed_size -= frame;
	}
	return 0;
}

int decode_unit(enum unit_codec codec, uint8_t *packed, size_t packed_size, struct unit_output out,
                struct error *error)
{
	size_t count = 0;

	if (codec == UNIT_ZSTD
	            ? decode_zstd_frames(packed, packed_size, out, &count, error) < 0
	            : inflate_unit(codec == UNIT_ZLIB, packed, packed_size, out, &count, error) < 0)
		return -1;
	if (count < out.least)
		return fail_with(error, "it decompresses to %zu bytes, not %zu", count, out.least);
	return 0;
}
