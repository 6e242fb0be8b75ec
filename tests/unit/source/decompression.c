/* Every decoder: input in any pieces, its exact end, and each cut and flipped bit. */
#include <archive.h>
#include <archive_entry.h>
#include <zlib.h>
#include <zstd.h>

#include "archives.h"

#include "source/stream/compression.h"

static const char *const CHECKED[] = {"gzip", "zstd", "xz", "lzip", "bzip2", "lz4"};
static const char *const DELIMITED[] = {"gzip", "zstd", "xz", "lzip", "bzip2", "lz4", "lzma"};
static const char TEXT[] = "The quick brown fox jumps over the lazy dog, the lazy dog, the dog.";

/* Gives the fixture's bytes a few at a time, as a slow pipe does. */
struct trickle {
	struct stream stream;
	size_t at;
	size_t step;
	uint8_t buffer[STREAM_MAX_PEEK + 4096];
};

static ssize_t refill_trickle(struct stream *stream, uint8_t **chunk, struct error *error)
{
	struct trickle *trickle = (struct trickle *)stream;
	const size_t count = min_u64(trickle->step, f.size - trickle->at);

	(void)error;
	memset(trickle->buffer, 0xaa, sizeof(trickle->buffer));
	*chunk = memcpy(trickle->buffer + STREAM_MAX_PEEK, f.bytes + trickle->at, count);
	trickle->at += count;
	return (ssize_t)count;
}

static void put_compressed(const char *filter, const void *data, size_t size)
{
	struct archive *writer = archive_write_new();
	struct archive_entry *entry = archive_entry_new();
	size_t used;

	archive_entry_set_filetype(entry, AE_IFREG);
	assert_int_equal(archive_write_add_filter_by_name(writer, filter), ARCHIVE_OK);
	archive_write_set_filter_option(writer, NULL, "compression-level", "1");
	archive_write_set_format_raw(writer);
	archive_write_set_bytes_in_last_block(writer, 1);
	archive_write_open_memory(writer, f.bytes + f.size, sizeof(f.bytes) - f.size, &used);
	assert_int_equal(archive_write_header(writer, entry), ARCHIVE_OK);
	assert_int_equal(archive_write_data(writer, data, size), size);
	assert_int_equal(archive_write_free(writer), ARCHIVE_OK);
	archive_entry_free(entry);
	f.size += used;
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
	static const struct stream_type type = {.refill = refill_trickle};
	struct trickle input = {.stream = {.type = &type, .monitor = &f.monitor}, .step = step};
	const struct compression *compression = compression_of(f.bytes, f.size);
	struct stream *stream =
		compression ? stream_open_decoded(&input.stream, compression, false, &f.error)
			    : NULL;
	int copies = stream && stream_peek(stream, STREAM_MAX_PEEK, &f.error) == 0 ? 0 : -1;

	for (; copies >= 0 && stream->available >= sizeof(TEXT); copies++) {
		assert_memory_equal(stream->next, TEXT, sizeof(TEXT));
		stream_consume(stream, sizeof(TEXT));
	}
	stream_close(stream);
	*end = input.stream.offset;
	return copies;
}

static void members_end_exactly_in_any_pieces(void **state)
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

static void put_compressed_tar(const char *filter)
{
	const size_t size = f.size;
	void *tar = memcpy(malloc(size), f.bytes, size);

	f.size = 0;
	put_compressed(filter, tar, size);
	free(tar);
}

static void output_that_looks_compressed_is_not(void **state)
{
	(void)state;
	put_file("BZh91AY&SY", "data");
	put_end();
	put_compressed_tar("bzip2");
	assert_read();
	assert_file("BZh91AY&SY", "data");
}

static void only_data_is_spooled(void **state)
{
	char name[16];

	(void)state;
	for (f.context.jobs = 1; f.context.jobs <= 2; f.context.jobs++) {
		struct stat status;

		for (int i = 0; i < 2500; i++) {
			sprintf(name, "%u-%04d", f.context.jobs, i);
			put_file(name, name);
		}
		put_end();
		put_compressed_tar("zstd");
		assert_read();
		for (int i = 0; i < 2500; i++) {
			sprintf(name, "%u-%04d", f.context.jobs, i);
			assert_file(name, name);
		}
		assert_int_equal(
			fstat(store_of(&node_at(name)->content, &(uint64_t){0})->fd, &status), 0);
		assert_int_equal(status.st_nlink, 0);
		assert_int_equal(status.st_size, f.context.jobs * 2500 * strlen(name));
	}
}

static void windows_and_nesting_are_limited(void **state)
{
	(void)state;
	put("\x5d\0\0\0\xc0\xff\xff\xff\xff\xff\xff\xff\xff\0\0\0\0\0", 18);
	assert_refused("the lzma data asks for more than the decompressor memory limit of 1 GiB");
	put("\x28\xb5\x2f\xfd\0\xa8\1\0\0", 9);
	assert_refused("the zstd data asks for more than the decompressor memory limit");
	put_file("a", "");
	put_end();
	for (int i = 0; i < 4; i++)
		put_compressed_tar("gzip");
	assert_refused("the limit of 3 times");
}

static int cancel_on_fifth_call(void *context, enum stage stage, uint64_t done, uint64_t total)
{
	(void)stage, (void)done, (void)total;
	return ++*(int *)context == 5;
}

static void a_stalled_pipe_can_be_cancelled(void **state)
{
	(void)state;
	for (f.context.jobs = 1; f.context.jobs <= 2; f.context.jobs++) {
		int calls = 0;
		int ends[2];

		f.size = 0;
		put_checked("gzip");
		pad_to(2 * TAR_BLOCK_SIZE);
		assert_int_equal(pipe(ends), 0);
		assert_int_equal(write_fully(ends[1], f.bytes, f.size), 0);
		f.monitor.on_progress = cancel_on_fifth_call;
		f.monitor.context = &calls;
		assert_int_equal(monitor_begin(&f.monitor, STAGE_READING, 0, &f.error), 0);
		assert_int_equal(source_add_archive(&f.context, ends[0], "input", &f.error), -1);
		assert_int_equal(f.error.kind, ERROR_CANCELLED);
		close(ends[0]);
		close(ends[1]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		ARCHIVE_TEST(members_end_exactly_in_any_pieces),
		ARCHIVE_TEST(gzip_headers_may_hold_every_field),
		ARCHIVE_TEST(no_cut_goes_unnoticed),
		ARCHIVE_TEST(no_flipped_bit_changes_the_data),
		ARCHIVE_TEST(output_that_looks_compressed_is_not),
		ARCHIVE_TEST(only_data_is_spooled),
		ARCHIVE_TEST(windows_and_nesting_are_limited),
		ARCHIVE_TEST(a_stalled_pipe_can_be_cancelled),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
