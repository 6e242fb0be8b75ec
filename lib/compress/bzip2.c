/*
 * bzip2, through libbz2. The format itself keeps a decoder's memory to a few megabytes.
 *
 * A stream is a header and blocks, with a marker before each block and one at the end. A marker is
 * a magic of 48 bits, at any bit offset, and the CRC of the block or of the stream. Here a frame is
 * the header or one block, with the marker that follows it. libbz2 gets each block as the first of
 * a stream of its own, shifted to a byte boundary, and checks all but the stream's CRC.
 */
#include <bzlib.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/endian.h"
#include "compress/decoder.h"

#define BLOCK_MAGIC UINT64_C(0x314159265359)
#define END_MAGIC UINT64_C(0x177245385090)

enum {
	LEVEL_AT = 3,
	HEADER_SIZE = 4,
	MAGIC_SIZE = 6,
	CRC_SIZE = 4,
	SHIFT_SIZE = 4096, /* how many bytes are shifted at a time */
};

enum phase {
	READING_BLOCK, /* libbz2 reads all of a block before it gives any output */
	WRITING_BLOCK,
	READING_MARKER,
};

struct bzip2 {
	bz_stream stream;
	enum phase phase;
	uint64_t latest; /* the last eight bytes that were consumed, the last one lowest */
};

/* The 48 bits that come before the lowest `spare_bits`. */
static uint64_t magic_in(uint64_t latest, unsigned spare_bits)
{
	return latest >> spare_bits & 0xffffffffffff;
}

/*
 * Returns how many bits follow a magic, from `least` to seven more, or -1 if there is none. There
 * is at most one, since two magics cannot begin less than 45 bits apart.
 */
static int find_magic(uint64_t latest, unsigned least)
{
	for (unsigned spare_bits = least; spare_bits < least + 8; spare_bits++)
		if (magic_in(latest, spare_bits) == BLOCK_MAGIC ||
		    magic_in(latest, spare_bits) == END_MAGIC)
			return (int)spare_bits;
	return -1;
}

/* Moves past a marker whose CRC ends in the last byte. Returns false if the stream's is wrong. */
static bool pass_marker(struct frame_carry *carry, uint64_t magic, uint64_t latest,
                        unsigned spare_bits)
{
	const uint32_t crc = (uint32_t)(latest >> spare_bits);
	const uint32_t stream_crc = carry->stream_crc;

	if (magic == END_MAGIC) {
		*carry = (struct frame_carry){0};
		return crc == stream_crc;
	}
	carry->block_crc = crc;
	carry->stream_crc = (stream_crc << 1 | stream_crc >> 31) ^ crc;
	carry->last_byte = (uint8_t)latest;
	carry->spare_bits = (uint8_t)spare_bits;
	return true;
}

static int fail_invalid(const struct decoder *decoder, struct error *error)
{
	return fail_damaged(decoder, "invalid code or wrong checksum", error);
}

static int interpret(const struct decoder *decoder, int status, struct error *error)
{
	if (status == BZ_OK)
		return 0;
	return status == BZ_MEM_ERROR ? fail_memory(error) : fail_invalid(decoder, error);
}

/* Gives libbz2 bytes, and no room for output. Sets *count to how many it took. */
static int offer(bz_stream *stream, uint8_t *bytes, size_t *count)
{
	stream->next_in = (char *)bytes;
	stream->avail_in = (unsigned)*count;
	stream->avail_out = 0;

	const int status = BZ2_bzDecompress(stream);

	*count -= stream->avail_in;
	stream->avail_in = 0;
	return status;
}

static void consume(struct decoder *decoder, size_t count)
{
	struct bzip2 *bzip2 = decoder->state;

	for (size_t i = count - (size_t)min_u64(count, sizeof(bzip2->latest)); i < count; i++)
		bzip2->latest = bzip2->latest << 8 | decoder->input->next[i];
	input_consume(decoder->input, count);
}

/* Offers from 1 to SHIFT_SIZE available bytes, shifted. Returns how many libbz2 took, or -1. */
static ssize_t feed(struct decoder *decoder, size_t count, struct error *error)
{
	struct bzip2 *bzip2 = decoder->state;
	const uint8_t *bytes = decoder->input->next;
	const unsigned shift = decoder->carry.spare_bits;
	uint8_t shifted[SHIFT_SIZE];

	shifted[0] = (uint8_t)((bzip2->latest << 8 | bytes[0]) >> shift);
	for (size_t i = 1; i < count; i++)
		shifted[i] = (uint8_t)((bytes[i - 1] << 8 | bytes[i]) >> shift);

	const int status = offer(&bzip2->stream, shifted, &count);

	consume(decoder, count);
	return interpret(decoder, status, error) < 0 ? -1 : (ssize_t)count;
}

static int begin_stream(struct decoder *decoder, struct error *error)
{
	struct bzip2 *bzip2 = decoder->state;

	if (require_input(decoder, HEADER_SIZE, error) < 0)
		return -1;
	decoder->carry.level = decoder->input->next[LEVEL_AT];
	bzip2->phase = READING_MARKER;
	return feed(decoder, HEADER_SIZE, error) < 0 ? -1 : 0;
}

/* Gives libbz2 the header and the marker that earlier frames have consumed. */
static int begin_block(struct decoder *decoder, struct error *error)
{
	struct bzip2 *bzip2 = decoder->state;
	const be32 crc = to_be32(decoder->carry.block_crc);
	uint8_t start[HEADER_SIZE + MAGIC_SIZE + CRC_SIZE] = "BZh?1AY&SY";
	size_t size = sizeof(start);

	start[LEVEL_AT] = (uint8_t)decoder->carry.level;
	memcpy(start + HEADER_SIZE + MAGIC_SIZE, &crc, sizeof(crc));
	bzip2->phase = READING_BLOCK;
	bzip2->latest = decoder->carry.last_byte;
	return interpret(decoder, offer(&bzip2->stream, start, &size), error);
}

static int begin_bzip2(struct decoder *decoder, struct error *error)
{
	if (!decoder->state)
		decoder->state = allocate_zeroed(1, sizeof(struct bzip2), error);

	struct bzip2 *bzip2 = decoder->state;

	if (!bzip2)
		return -1;
	BZ2_bzDecompressEnd(&bzip2->stream);
	if (BZ2_bzDecompressInit(&bzip2->stream, 0, 0) != BZ_OK)
		return fail_memory(error);
	return is_in_stream(decoder->carry) ? begin_block(decoder, error)
	                                    : begin_stream(decoder, error);
}

/* With no room for output, libbz2 takes no byte beyond the block. */
static int read_block(struct decoder *decoder, struct error *error)
{
	struct bzip2 *bzip2 = decoder->state;

	if (require_input(decoder, 1, error) < 0)
		return -1;

	const size_t offered = (size_t)min_u64(decoder->input->available, SHIFT_SIZE);
	const ssize_t taken = feed(decoder, offered, error);

	if (taken < 0)
		return -1;
	if ((size_t)taken < offered)
		bzip2->phase = WRITING_BLOCK;
	return 0;
}

static int write_block(struct decoder *decoder, uint8_t *out, size_t room, size_t *count,
                       struct error *error)
{
	struct bzip2 *bzip2 = decoder->state;

	bzip2->stream.next_out = (char *)out;
	bzip2->stream.avail_out = (unsigned)room;

	const int status = BZ2_bzDecompress(&bzip2->stream);

	*count = room - bzip2->stream.avail_out;
	if (*count < room)
		bzip2->phase = READING_MARKER;
	return interpret(decoder, status, error);
}

/* Only libbz2 knows at which bit the block has ended, so it checks that a magic begins there. */
static int read_marker(struct decoder *decoder, struct error *error)
{
	struct bzip2 *bzip2 = decoder->state;

	if (require_input(decoder, MAGIC_SIZE, error) < 0 || feed(decoder, MAGIC_SIZE, error) < 0)
		return -1;

	const int found = find_magic(bzip2->latest, decoder->carry.spare_bits);

	if (found < 0)
		return fail_invalid(decoder, error);

	const unsigned spare_bits = (unsigned)found;
	const uint64_t magic = magic_in(bzip2->latest, spare_bits);
	const size_t rest = CRC_SIZE - spare_bits / 8;

	if (require_input(decoder, rest, error) < 0)
		return -1;
	consume(decoder, rest);
	return pass_marker(&decoder->carry, magic, bzip2->latest, spare_bits % 8)
	               ? 1
	               : fail_invalid(decoder, error);
}

static int decode_bzip2(struct decoder *decoder, uint8_t *out, size_t room, size_t *count,
                        struct error *error)
{
	const struct bzip2 *bzip2 = decoder->state;

	*count = 0;
	if (bzip2->phase == READING_BLOCK)
		return read_block(decoder, error);
	if (bzip2->phase == WRITING_BLOCK)
		return write_block(decoder, out, room, count, error);
	return read_marker(decoder, error);
}

static void free_bzip2(void *state)
{
	BZ2_bzDecompressEnd(&((struct bzip2 *)state)->stream);
	free(state);
}

struct search {
	/* For each of the two bytes before the last, by value: the spare bits that it fits. */
	uint8_t fits[2][256];
	uint64_t magic;
	unsigned spare_bits;
};

static void expect_magic(struct search *search, uint64_t magic)
{
	for (unsigned spare_bits = 0; spare_bits < 8; spare_bits++) {
		search->fits[0][magic << spare_bits >> 8 & 0xff] |= (uint8_t)(1 << spare_bits);
		search->fits[1][magic << spare_bits >> 16 & 0xff] |= (uint8_t)(1 << spare_bits);
	}
}

static bool ends_magic(void *context, uint64_t latest, uint64_t count)
{
	struct search *search = context;

	if (!(search->fits[0][latest >> 8 & 0xff] & search->fits[1][latest >> 16 & 0xff]))
		return false;

	const int found = count > MAGIC_SIZE ? find_magic(latest, 0) : -1;

	if (found < 0)
		return false;
	search->spare_bits = (unsigned)found;
	search->magic = magic_in(latest, search->spare_bits);
	return true;
}

/* Guesses that the next magic is a marker. One in 16 TiB of compressed data is there by chance. */
static int copy_bzip2(struct frame_copy *copy, struct error *error)
{
	struct search search = {0};
	be64 latest;

	expect_magic(&search, BLOCK_MAGIC);
	expect_magic(&search, END_MAGIC);
	if (!is_in_stream(copy->carry))
		copy->carry.level = copy->input->next[LEVEL_AT];

	int status = copy_until(copy, ends_magic, &search, error);

	if (status > 0)
		status = copy_bytes(copy, CRC_SIZE, error);
	if (status <= 0)
		return status;
	memcpy(&latest, copy->bytes.items + copy->bytes.count - sizeof(latest), sizeof(latest));
	return pass_marker(&copy->carry, search.magic, from_be64(latest), search.spare_bits);
}

const struct decoder_type BZIP2_DECODER = {begin_bzip2, decode_bzip2, free_bzip2, copy_bzip2};
