/* Every decoder: input in any pieces, its exact end, and each cut and flipped bit. */
#include <zlib.h>
#include <zstd.h>

#include "support/compressors.h"

#include "compress/compression.h"

static const char *const CHECKED[] = {"gzip", "zstd", "xz", "lzip", "bzip2", "lz4"};
static const char *const DELIMITED[] = {"gzip", "zstd", "xz", "lzip", "bzip2", "lz4", "lzma"};
static const char TEXT[] = "The quick brown fox jumps over the lazy dog, the lazy dog, the dog.";

/* Gives the fixture's bytes a few at a time, as a slow pipe does. */
struct trickle {
	struct input input;
	size_t at;
	size_t step;
	uint8_t buffer[INPUT_MAX_PEEK + 4096];
};

static ssize_t refill_trickle(struct input *input, uint8_t **chunk, struct error *error)
{
	struct trickle *trickle = (struct trickle *)input;
	const size_t count = min_u64(trickle->step, f.size - trickle->at);

	(void)error;
	memset(trickle->buffer, 0xaa, sizeof(trickle->buffer));
	*chunk = memcpy(trickle->buffer + INPUT_MAX_PEEK, f.bytes + trickle->at, count);
	trickle->at += count;
	return (ssize_t)count;
}

/* libarchive writes zstd without a checksum. */
static void put_checked(const char *filter)
{
	if (strcmp(filter, "zstd") != 0) {
		put_compressed(filter, TEXT, sizeof(TEXT));
		return;
	}

	ZSTD_CCtx *writer = ZSTD_createCCtx();

	ZSTD_CCtx_setParameter(writer, ZSTD_c_checksumFlag, 1);
	f.size += ZSTD_compress2(writer, f.bytes + f.size, 1000, TEXT, sizeof(TEXT));
	ZSTD_freeCCtx(writer);
}

/* Returns how many copies of the text come out, or -1. *end is where the input then stands. */
static int decode(size_t step, uint64_t *end)
{
	static const struct input_type type = {.refill = refill_trickle};
	struct trickle slow = {.input = {.type = &type, .monitor = &f.monitor}, .step = step};
	const struct compression *compression = compression_of(f.bytes, f.size);
	struct input *input =
		compression ? input_open_decoded(&slow.input, compression, 0, &f.error) : NULL;
	int copies = input && input_peek(input, INPUT_MAX_PEEK, &f.error) == 0 ? 0 : -1;

	for (; copies >= 0 && input->available >= sizeof(TEXT); copies++) {
		assert_memory_equal(input->next, TEXT, sizeof(TEXT));
		input_consume(input, sizeof(TEXT));
	}
	input_close(input);
	*end = slow.input.offset;
	return copies;
}

static void frames_end_exactly_in_any_pieces(void **state)
{
	static const size_t steps[] = {1, 2, 7, 4096};
	uint64_t end;

	(void)state;
	for (size_t i = 0; i < COUNT_OF(DELIMITED); i++) {
		f.size = 0;
		put_checked(DELIMITED[i]);
		put_checked(DELIMITED[i]);
		put(NULL, 8);
		put_checked(DELIMITED[i]);

		const size_t size = f.size;

		for (int j = 0; j < 20; j++)
			put(TEXT, sizeof(TEXT));
		for (size_t j = 0; j < COUNT_OF(steps); j++)
			if (decode(steps[j], &end) != 3 || end != size)
				fail_msg("%s in steps of %zu ends at %" PRIu64 " of %zu: %s",
				         DELIMITED[i], steps[j], end, size, f.error.message);
	}
}

static void gzip_headers_may_hold_every_field(void **state)
{
	char extra[40] = "BC";
	char name[] = "a name that is longer than any magic.tar";
	gz_header header = {.extra = (Bytef *)extra,
	                    .extra_len = sizeof(extra),
	                    .name = (Bytef *)name,
	                    .comment = (Bytef *)name,
	                    .hcrc = 1};
	z_stream writer = {.next_in = (Bytef *)TEXT,
	                   .avail_in = sizeof(TEXT),
	                   .next_out = f.bytes,
	                   .avail_out = 1000};
	uint64_t end;

	(void)state;
	assert_int_equal(deflateInit2(&writer, 6, Z_DEFLATED, 31, 8, Z_DEFAULT_STRATEGY), Z_OK);
	deflateSetHeader(&writer, &header);
	assert_int_equal(deflate(&writer, Z_FINISH), Z_STREAM_END);
	f.size = writer.total_out;
	deflateEnd(&writer);
	for (size_t step = 1; step <= f.size; step++)
		if (decode(step, &end) != 1)
			fail_msg("in steps of %zu: %s", step, f.error.message);
}

static void no_cut_goes_unnoticed(void **state)
{
	uint64_t end;

	(void)state;
	for (size_t i = 0; i < COUNT_OF(DELIMITED); i++) {
		f.size = 0;
		put_checked(DELIMITED[i]);
		while (--f.size > 0)
			if (decode(4096, &end) >= 0)
				fail_msg("%s cut at %zu is accepted", DELIMITED[i], f.size);
	}
}

/* Some bits mean nothing, such as gzip's time. decode() checks that the text is then right. */
static void no_flipped_bit_changes_the_data(void **state)
{
	uint64_t end;

	(void)state;
	for (size_t i = 0; i < COUNT_OF(CHECKED); i++) {
		f.size = 0;
		put_checked(CHECKED[i]);
		for (size_t at = 0; at < f.size; at++) {
			f.bytes[at] ^= 1 << at % 8;

			const int copies = decode(4096, &end);

			if (copies != -1 && (copies != 1 || at == f.size - 2))
				fail_msg("%s flipped at %zu is accepted", CHECKED[i], at);
			f.bytes[at] ^= 1 << at % 8;
		}
	}
}

static void compress_is_read_in_any_pieces_and_bad_codes_are_refused(void **state)
{
	uint64_t end;

	(void)state;
	put_compressed("compress", TEXT, sizeof(TEXT));
	for (size_t step = 1; step <= f.size; step++)
		if (decode(step, &end) != 1 || end != f.size)
			fail_msg("in steps of %zu: %s", step, f.error.message);
	memset(f.bytes + 10, 0xff, 4);
	assert_int_equal(decode(4096, &end), -1);
	assert_non_null(strstr(f.error.message, "the compress data is damaged"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		ARCHIVE_TEST(frames_end_exactly_in_any_pieces),
		ARCHIVE_TEST(gzip_headers_may_hold_every_field),
		ARCHIVE_TEST(no_cut_goes_unnoticed),
		ARCHIVE_TEST(no_flipped_bit_changes_the_data),
		ARCHIVE_TEST(compress_is_read_in_any_pieces_and_bad_codes_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
