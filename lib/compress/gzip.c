/* A member of gzip: a header, deflate data, and a checksum. libarchive's own filter checks none. */
#include <stdlib.h>
#include <zlib.h>

#include "base/endian.h"
#include "compress/deflate_reader.h"

enum {
	GZIP_WRAPPER = 16,
	BEFORE_BLOCK = 128, /* in zlib's data_type */
};

struct gzip {
	z_stream header_parser;
	struct deflate_reader reader;
	uint32_t crc;
	uint32_t size; /* modulo 2^32 */
};

static int skip_header(struct decoder *decoder, z_stream *parser, struct error *error)
{
	struct input *input = decoder->input;

	inflateReset(parser);
	do {
		if (require_input(decoder, 1, error) < 0)
			return -1;
		/* With no room, nothing is written. */
		parser->next_in = parser->next_out = input->next;
		parser->avail_in = (uInt)input->available;
		parser->avail_out = 0;

		const int status = inflate(parser, Z_BLOCK);

		input_consume(input, input->available - parser->avail_in);
		if (status != Z_OK)
			return fail_damaged(decoder, "invalid header", error);
	} while (!(parser->data_type & BEFORE_BLOCK));
	return 0;
}

static int begin_gzip(struct decoder *decoder, struct error *error)
{
	struct gzip *gzip = decoder->state;

	if (!gzip) {
		gzip = allocate_zeroed(1, sizeof(*gzip), error);
		if (!gzip || inflateInit2(&gzip->header_parser, MAX_WBITS + GZIP_WRAPPER) != Z_OK) {
			free(gzip);
			return fail_memory(error);
		}
		decoder->state = gzip;
	}
	gzip->crc = gzip->size = 0;
	if (skip_header(decoder, &gzip->header_parser, error) < 0)
		return -1;
	return deflate_begin(&gzip->reader, error);
}

static int check_trailer(struct decoder *decoder, const struct gzip *gzip, struct error *error)
{
	uint8_t trailer[MAX_SPARE_BYTES];

	for (size_t i = inflater_spare_bytes(gzip->reader.inflater, trailer); i < sizeof(trailer);
	     i++) {
		if (require_input(decoder, 1, error) < 0)
			return -1;
		trailer[i] = decoder->input->next[0];
		input_consume(decoder->input, 1);
	}
	if (le32_at(trailer) != gzip->crc || le32_at(trailer + sizeof(le32)) != gzip->size)
		return fail_damaged(decoder, "wrong checksum or length", error);
	return 0;
}

static int decode_gzip(struct decoder *decoder, uint8_t *out, size_t room, size_t *count,
                       struct error *error)
{
	struct gzip *gzip = decoder->state;
	const int status = deflate_read(&gzip->reader, decoder, out, room, count, error);

	if (status < 0)
		return -1;
	gzip->crc = continue_crc32(gzip->crc, out, *count);
	gzip->size += (uint32_t)*count;
	return status > 0 && check_trailer(decoder, gzip, error) < 0 ? -1 : status;
}

static void free_gzip(void *state)
{
	struct gzip *gzip = state;

	deflate_free(&gzip->reader);
	inflateEnd(&gzip->header_parser);
	free(gzip);
}

const struct decoder_type GZIP_DECODER = {begin_gzip, decode_gzip, free_gzip, copy_bgzf_member};
