/* Scouts decode gzip ahead of the reader. Right or wrong, they never change the result. */
#include <sys/mman.h>
#include <xxhash.h>
#include <zlib.h>

#include "support/archives.h"

#include "compress/deflate_reader.h"

enum {
	GZIP = MAX_WBITS + 16,
	BARE = -MAX_WBITS,
	PHRASE_SIZE = 200,
};

static const char TRAILER[] = "what follows the members";

static struct {
	size_t size;
	uint8_t bytes[64 * MiB];
} plain, packed;

static z_stream packer;

static void begin_member(int wrapper)
{
	packer = (z_stream){0};
	assert_int_equal(deflateInit2(&packer, 1, Z_DEFLATED, wrapper, 8, Z_DEFAULT_STRATEGY),
	                 Z_OK);
}

static void begin_case(int wrapper)
{
	plain.size = packed.size = 0;
	begin_member(wrapper);
}

/* Compresses the `size` bytes that have been put behind the plain data. */
static void pack(size_t size, int level, int flush)
{
	packer.next_out = packed.bytes + packed.size;
	packer.avail_out = sizeof(packed.bytes) - packed.size;
	assert_int_equal(deflateParams(&packer, level, Z_DEFAULT_STRATEGY), Z_OK);
	packer.next_in = plain.bytes + plain.size;
	packer.avail_in = size;
	assert_int_equal(deflate(&packer, flush), flush == Z_FINISH ? Z_STREAM_END : Z_OK);
	plain.size += size;
	packed.size = packer.next_out - packed.bytes;
}

static void end_member(void)
{
	pack(0, 1, Z_FINISH);
	deflateEnd(&packer);
}

static uint8_t *make_letters(size_t size)
{
	for (size_t at = plain.size; at < plain.size + size; at++)
		plain.bytes[at] = XXH3_64bits(&at, sizeof(at)) % 64 + ' ';
	return plain.bytes + plain.size;
}

/* Their few matches are short, so a scout's wrong bytes soon die out. */
static void add_letters(size_t size)
{
	make_letters(size);
	pack(size, 1, Z_NO_FLUSH);
}

/* Each copy of the phrase comes from the last, so a scout never gets it right. */
static void add_echoes(size_t size)
{
	uint8_t *bytes = make_letters(size);

	for (size_t at = 4 * KiB; at + PHRASE_SIZE <= size; at += 4 * KiB)
		memcpy(bytes + at, bytes, PHRASE_SIZE);
	pack(size, 6, Z_NO_FLUSH);
}

static void add_zeros(size_t size)
{
	memset(plain.bytes + plain.size, 0, size);
	pack(size, 1, Z_NO_FLUSH);
}

/* The stream's own blocks once more, stored as they are. They look like places to cut. */
static void add_decoys(size_t size)
{
	for (size_t at = 0; at < size; at++)
		plain.bytes[plain.size + at] = packed.bytes[at % packed.size];
	pack(size, 0, Z_NO_FLUSH);
}

/* Returns 0 if all is read and right, or -1 with the fixture's error. */
static int read_back(unsigned threads)
{
	const int fd = memfd_create("packed", 0);
	const size_t size = packed.size + sizeof(TRAILER);

	assert_int_equal(write_fully_at(fd, packed.bytes, packed.size, 0), 0);
	assert_int_equal(write_fully_at(fd, TRAILER, sizeof(TRAILER), packed.size), 0);

	struct input *file = input_open_range(fd, 0, size, &f.monitor, &f.error);
	struct input *input = input_open_decoded(file, compression_of(packed.bytes, packed.size),
	                                         threads, &f.error);
	bool is_right = true;
	int result;

	while ((result = input_peek(input, 1, &f.error)) == 0 && input->available > 0) {
		is_right &= memcmp(input->next, plain.bytes + input->offset, input->available) == 0;
		input_consume(input, input->available);
	}
	is_right &= input->offset == plain.size;
	input_close(input);
	assert_true(result < 0 || (is_right && file->offset == packed.size));
	input_close(file);
	close(fd);
	return result;
}

static void assert_read_back(void)
{
	for (unsigned threads = 0; threads <= 8; threads = 2 * threads + 2)
		if (read_back(threads) < 0)
			fail_msg("with %u threads: %s", threads, f.error.message);
}

static void assert_refused_alike(const char *text)
{
	for (unsigned threads = 0; threads <= 3; threads += 3) {
		assert_int_equal(read_back(threads), -1);
		assert_non_null(strstr(f.error.message, text));
	}
}

static void an_inflater_knows_where_blocks_begin(void **state)
{
	struct inflater *inflater = inflater_new();
	z_stream judge = {.next_in = packed.bytes};
	size_t aligned = 0;
	size_t count;

	(void)state;
	begin_case(BARE);
	for (size_t size = 500; size < 600; size++) {
		make_letters(size);
		pack(size, size % 10 != 0, Z_BLOCK);
	}
	end_member();
	inflater_reset(inflater);
	assert_int_equal(inflateInit2(&judge, BARE), Z_OK);
	for (size_t at = 0; at + 1 < packed.size; at++) {
		struct input byte = {.next = packed.bytes + at, .available = 1};

		do
			assert_int_equal(inflater_run(inflater, &byte, f.bytes, 3, &count),
			                 INFLATE_GOES_ON);
		while (count > 0);
		judge.avail_in = 1;
		judge.next_out = f.bytes;
		judge.avail_out = sizeof(f.bytes);
		assert_int_equal(inflate(&judge, Z_NO_FLUSH), Z_OK);
		assert_int_equal(inflater_awaits_block(inflater), judge.data_type == 128);
		aligned += judge.data_type == 128;
	}
	assert_in_range(aligned, 15, 50);
	inflateEnd(&judge);
	inflater_free(inflater);
}

/* Reads the stream's second segment with a scout. Returns how much of its output was adopted. */
static size_t percent_adopted(void)
{
	struct input input = {.next = packed.bytes, .available = packed.size, .ended = true};
	struct deflate_segment segment = {0};
	struct inflater *inflater = inflater_new();
	size_t done = 0;
	size_t count;

	inflater_reset(inflater);
	for (int i = 0; i < 2; i++) {
		assert_int_equal(segment_fill(&segment, &input, &f.error), 1);
		if (i > 0) {
			segment_send_scout(&segment);
			assert_true(segment.is_scouted);
		}
		for (count = 1; count > 0; done += count) {
			assert_int_equal(segment_read(&segment, &inflater, f.bytes, 50000, &count),
			                 INFLATE_GOES_ON);
			assert_int_equal(memcmp(f.bytes, plain.bytes + done, count), 0);
		}
	}
	assert_int_not_equal(memcmp(segment.scout.output, plain.bytes + done - segment.produced,
	                            DEFLATE_WINDOW_SIZE),
	                     0);
	segment_free(&segment);
	inflater_free(inflater);
	return 100 * segment.adopted / segment.produced;
}

static void a_scout_is_followed_only_once_it_is_right(void **state)
{
	(void)state;
	begin_case(BARE);
	add_letters(7 * MiB);
	end_member();
	assert_in_range(percent_adopted(), 80, 99);
	begin_case(BARE);
	add_echoes(7 * MiB);
	end_member();
	assert_int_equal(percent_adopted(), 0);
}

static void every_kind_of_segment_is_read(void **state)
{
	(void)state;
	begin_case(GZIP);
	add_letters(6 * MiB);
	add_zeros(SEGMENT_MEMORY);
	add_letters(2 * MiB);
	add_decoys(5 * MiB);
	add_echoes(5 * MiB);
	end_member();
	assert_read_back();
}

static void members_end_exactly(void **state)
{
	(void)state;
	begin_case(GZIP);
	add_letters(6 * MiB);
	end_member();
	begin_member(GZIP);
	end_member();
	begin_member(GZIP);
	add_letters(8 * MiB);
	end_member();
	assert_read_back();
}

static void damage_is_found_in_what_a_scout_decodes(void **state)
{
	(void)state;
	begin_case(GZIP);
	add_letters(9 * MiB);
	end_member();
	packed.bytes[packed.size - 1] ^= 1;
	assert_refused_alike("wrong checksum or length");
	packed.bytes[packed.size - 1] ^= 1;
	packed.bytes[5 * MiB] ^= 1;
	assert_refused_alike("the gzip data is damaged");
	packed.bytes[5 * MiB] ^= 1;
	packed.size = 5 * MiB;
	assert_refused_alike("the gzip data is ");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		ARCHIVE_TEST(an_inflater_knows_where_blocks_begin),
		ARCHIVE_TEST(a_scout_is_followed_only_once_it_is_right),
		ARCHIVE_TEST(every_kind_of_segment_is_read),
		ARCHIVE_TEST(members_end_exactly),
		ARCHIVE_TEST(damage_is_found_in_what_a_scout_decodes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
