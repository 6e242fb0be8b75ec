#include "compress/unit_decoder.h"

#include <libdeflate.h>
#include <stdbool.h>
#include <zstd.h>
#include <zstd_errors.h>

static int inflate_unit(bool has_header, const uint8_t *packed, size_t packed_size,
                        struct unit_output out, size_t *count, struct error *error)
{
	struct libdeflate_decompressor *state = libdeflate_alloc_decompressor();

	if (!state)
		return fail_memory(error);

	size_t used;
	const enum libdeflate_result result =
		(has_header ? libdeflate_zlib_decompress_ex : libdeflate_deflate_decompress_ex)(
			state, packed, packed_size, out.bytes, out.most, &used, count);

	libdeflate_free_decompressor(state);
	return result == LIBDEFLATE_SUCCESS ? 0 : fail_with(error, "the deflate data is damaged");
}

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

int decode_unit(enum unit_codec codec, const uint8_t *packed, size_t packed_size,
                struct unit_output out, struct error *error)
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
