#include "compress/deflate_blocks.h"

#include <zlib.h>

#include "base/arithmetic.h"
#include "base/endian.h"

enum {
	LONGEST_HEADER = 320,
	/* Not the last block, dynamic codes, and at least 12 lengths, as nearly all have. */
	USUAL_START_MASK = 0x10007,
	USUAL_START = 0x10004,
	LONGEST_LENGTH_CODE = 7, /* in bits; also the mask for such a length */
	AFTER_HEADER = 256,      /* in zlib's data_type */
};

/*
 * RFC 1951, 3.2.7: bits 13 to 16 count the lengths that follow, of three bits each. They describe a
 * Huffman code, which must use all its patterns. That rules out nearly every place.
 */
static bool may_be_header(const uint8_t *bytes)
{
	const uint32_t start = le32_at(bytes);

	if ((start & USUAL_START_MASK) != USUAL_START)
		return false;

	const unsigned count = 4 + (start >> 13 & 15);
	const unsigned all_patterns = 1U << LONGEST_LENGTH_CODE;
	uint64_t lengths =
		from_le64(*(const le64 *)(bytes + 2)) >> 1 & ((UINT64_C(1) << 3 * count) - 1);
	unsigned patterns = 0;

	for (; lengths != 0; lengths >>= 3)
		patterns += (all_patterns >> (lengths & LONGEST_LENGTH_CODE)) % all_patterns;
	return patterns == all_patterns;
}

static bool is_header(z_stream *parser, uint8_t *bytes)
{
	inflateReset(parser);
	parser->next_in = parser->next_out = bytes; /* with no room, nothing is written */
	parser->avail_in = LONGEST_HEADER;
	parser->avail_out = 0;
	return inflate(parser, Z_TREES) == Z_OK && parser->data_type & AFTER_HEADER;
}

static int search(z_stream *parser, struct frame_copy *copy, size_t limit, struct error *error)
{
	const struct input *input = copy->input;

	while (limit > 0) {
		int status = copy_peek(copy, LONGEST_HEADER, error);

		if (status <= 0)
			return status;

		const size_t places = (size_t)min_u64(limit, input->available - LONGEST_HEADER + 1);
		uint8_t *bytes = input->next;
		size_t at = 0;

		while (at < places && !(may_be_header(bytes + at) && is_header(parser, bytes + at)))
			at++;
		status = copy_bytes(copy, at, error);
		if (status <= 0 || at < places)
			return status;
		limit -= places;
	}
	return 0;
}

int copy_up_to_block(struct frame_copy *copy, size_t limit, struct error *error)
{
	z_stream parser = {0};

	if (inflateInit2(&parser, -MAX_WBITS) != Z_OK)
		return fail_memory(error);

	const int status = search(&parser, copy, limit, error);

	inflateEnd(&parser);
	return status;
}
