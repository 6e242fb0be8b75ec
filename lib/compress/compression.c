#include "compress/decoder.h"

#include "base/arithmetic.h"
#include "base/endian.h"
#include "base/magic.h"
#include "base/text.h"
#include "host/resources.h"

static const struct compression GZIP = {"gzip", &GZIP_DECODER};
static const struct compression ZSTD = {"zstd", &ZSTD_DECODER};
static const struct compression XZ = {"xz", &XZ_DECODER};
static const struct compression LZMA = {"lzma", &LZMA_DECODER};
static const struct compression LZIP = {"lzip", &LZIP_DECODER};
static const struct compression BZIP2 = {"bzip2", &BZIP2_DECODER};
static const struct compression LZ4 = {"lz4", &LZ4_DECODER};
static const struct compression LEGACY_LZ4 = {"lz4", &LEGACY_LZ4_DECODER};
static const struct compression LZW = {"compress", &LZW_DECODER};

static const struct magic MAGICS[] = {
	{"\x1f\x8b\x08", &GZIP},
	{"\x28\xb5\x2f\xfd", &ZSTD},
	{"\3757zXZ", &XZ},
	{"LZIP", &LZIP},
	{"BZh", &BZIP2},
	{"\x04\x22\x4d\x18", &LZ4},
	{"\x02\x21\x4c\x18", &LEGACY_LZ4},
	{"\x1f\x9d", &LZW},
};

/* pzstd begins with one. lz4 has them too, but libzstd can skip them for both. */
static bool is_skippable_frame(const uint8_t *bytes, size_t size)
{
	return size >= 4 && (le32_at(bytes) & ~0xfU) == 0x184d2a50;
}

/* lzma has no magic: its header is the properties, the window's size and the data's size. */
static bool is_lzma_header(const uint8_t *bytes, size_t size)
{
	enum {
		USUAL_PROPERTIES = 0x5d,
		PROPERTIES_LIMIT = 9 * 5 * 5,
	};

	if (size < COMPRESSION_MAGIC_SIZE || bytes[0] >= PROPERTIES_LIMIT || bytes[13] != 0)
		return false;

	const uint32_t window = le32_at(bytes + 1);
	const uint32_t size_high = le32_at(bytes + 9);
	const bool is_round =
		is_power_of_two(window) || (window % 3 == 0 && is_power_of_two(window / 3));

	return window >= 4096 && (is_round || bytes[0] == USUAL_PROPERTIES) &&
	       (size_high == UINT32_MAX || size_high <= UINT16_MAX);
}

const struct compression *compression_of(const uint8_t *bytes, size_t size)
{
	const struct compression *compression = magic_find(MAGICS, COUNT_OF(MAGICS), bytes, size);

	if (compression)
		return compression;
	if (is_skippable_frame(bytes, size))
		return &ZSTD;
	return is_lzma_header(bytes, size) ? &LZMA : NULL;
}

uint64_t decoder_thread_memory(struct decoder *decoder)
{
	if (!decoder->thread_memory)
		decoder->thread_memory = min_u64(usable_memory() / 4, GiB);
	return decoder->thread_memory;
}

void decoder_free(struct decoder *decoder)
{
	if (decoder->state)
		decoder->compression->decoder->free(decoder->state);
}

int fail_damaged(const struct decoder *decoder, const char *cause, struct error *error)
{
	return fail_with(error, "the %s data is damaged near or before %s: %s",
	                 decoder->compression->name,
	                 input_offset_text(decoder->input, decoder->input->offset).text, cause);
}

int fail_cut_short(const struct decoder *decoder, struct error *error)
{
	const struct input *input = decoder->input;

	return fail_with(error, "the %s data is truncated at %s", decoder->compression->name,
	                 input_offset_text(input, input->offset + input->available).text);
}

int require_input(struct decoder *decoder, size_t count, struct error *error)
{
	if (input_peek(decoder->input, count, error) < 0)
		return -1;
	return decoder->input->available < count ? fail_cut_short(decoder, error) : 0;
}

int fail_window(const struct decoder *decoder, struct error *error)
{
	return fail_with(error,
	                 "the %s data asks for more than the decompressor memory limit of %s; "
	                 "if it is sound, decompress it first",
	                 decoder->compression->name, size_text(UINT64_C(1) << MAX_WINDOW_LOG).text);
}
