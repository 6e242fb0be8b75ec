/* Threads guess where frames end. A wrong guess, or damage, gives the result of one thread. */
#include <bzlib.h>
#include <libdeflate.h>
#include <xxhash.h>
#include <zstd.h>

#include "support/archives.h"

#include "base/endian.h"
#include "compress/chunk_queue.h"

#define BLOCK_MAGIC UINT64_C(0x314159265359)
#define END_MAGIC UINT64_C(0x177245385090)

enum {
	BGZF_SIZE_AT = 16,
	BGZF_HEADER_SIZE = 18,
	BZIP2_BLOCK_SIZE = 100000, /* at level 1 */
};

static const char TRAILER[] = "what follows the frames";

/* What the fixture's bytes must decode to. */
static struct {
	size_t size;
	uint8_t bytes[8 * MiB];
} plain;

struct outcome {
	uint64_t size;
	uint64_t hash;
	uint64_t rest; /* how many bytes follow the frames */
	struct error error;
};

static void begin_case(void)
{
	f.size = plain.size = 0;
}

/* Adds random bytes from the alphabet to the plain data, none equal to the one before. */
static void add_from(const uint8_t *alphabet, size_t count, size_t size)
{
	for (size_t letter = 0; size > 0; size--) {
		letter = (letter + 1 + XXH3_64bits(&plain.size, sizeof(plain.size)) % (count - 1)) %
		         count;
		plain.bytes[plain.size++] = alphabet[letter];
	}
}

static void add_noise(size_t size)
{
	uint8_t alphabet[256];

	for (size_t i = 0; i < sizeof(alphabet); i++)
		alphabet[i] = (uint8_t)i;
	add_from(alphabet, sizeof(alphabet), size);
}

static void add_zeros(size_t size)
{
	memset(plain.bytes + plain.size, 0, size);
	plain.size += size;
}

/*
 * A block of bzip2 lists the byte values that it uses, in a bitmap for each row of 16. With these
 * values, the first three bitmaps spell the magic.
 */
static void add_spelling(uint64_t magic, size_t size)
{
	uint8_t alphabet[48];
	size_t count = 0;

	for (size_t value = 0; value < sizeof(alphabet); value++)
		if (magic >> (47 - value) & 1)
			alphabet[count++] = (uint8_t)value;
	add_from(alphabet, count, size);
}

/* Compresses the plain data from `start` on. */
static void put_bzip2(size_t start, int level)
{
	unsigned size = (unsigned)(sizeof(f.bytes) - f.size);

	assert_int_equal(BZ2_bzBuffToBuffCompress((char *)f.bytes + f.size, &size,
	                                          (char *)plain.bytes + start,
	                                          (unsigned)(plain.size - start), level, 0, 0),
	                 BZ_OK);
	f.size += size;
}

/* The same, into one member of BGZF that states a size which is off by `excess`. */
static void put_bgzf(size_t start, int excess)
{
	struct libdeflate_compressor *packer = libdeflate_alloc_compressor(1);
	const size_t size = plain.size - start;
	const le32 footer[] = {to_le32(libdeflate_crc32(0, plain.bytes + start, size)),
	                       to_le32((uint32_t)size)};
	const size_t member = f.size;

	put("\x1f\x8b\x08\x04\0\0\0\0\0\xff\6\0BC\2\0??", BGZF_HEADER_SIZE);
	f.size += libdeflate_deflate_compress(packer, plain.bytes + start, size, f.bytes + f.size,
	                                      sizeof(f.bytes) - f.size);
	put(footer, sizeof(footer));
	libdeflate_free_compressor(packer);

	const le16 last_byte = to_le16((uint16_t)((int)(f.size - member) - 1 + excess));

	memcpy(f.bytes + member + BGZF_SIZE_AT, &last_byte, sizeof(last_byte));
}

/* The same, into a frame of zstd that states its window and not its size. */
static void put_zstd(size_t start, int window_log)
{
	ZSTD_CCtx *packer = ZSTD_createCCtx();
	ZSTD_inBuffer from = {plain.bytes, plain.size, start};
	ZSTD_outBuffer to = {f.bytes, sizeof(f.bytes), f.size};

	ZSTD_CCtx_setParameter(packer, ZSTD_c_windowLog, window_log);
	ZSTD_CCtx_setParameter(packer, ZSTD_c_enableLongDistanceMatching, 1);
	ZSTD_CCtx_setParameter(packer, ZSTD_c_checksumFlag, 1);
	assert_false(ZSTD_isError(ZSTD_compressStream2(packer, &to, &from, ZSTD_e_continue)));
	assert_int_equal(ZSTD_compressStream2(packer, &to, &from, ZSTD_e_end), 0);
	ZSTD_freeCCtx(packer);
	f.size = to.pos;
}

static uint64_t bits_at(size_t bit, unsigned count)
{
	uint64_t value = 0;

	for (; count > 0; count--, bit++)
		value = value << 1 | (f.bytes[bit / 8] >> (7 - bit % 8) & 1U);
	return value;
}

/* The bit at which the magic next begins, from `bit` on, or 0. */
static size_t next_magic(uint64_t magic, size_t bit)
{
	for (uint64_t latest = UINT64_MAX; bit < 8 * f.size; bit++) {
		latest = latest << 1 | bits_at(bit, 1);
		if ((latest & 0xffffffffffff) == magic)
			return bit - 47;
	}
	return 0;
}

static void flip(size_t bit)
{
	f.bytes[bit / 8] ^= (uint8_t)(0x80 >> bit % 8);
}

/* Reads to the end or to an error. */
static void drain(struct input *input, struct outcome *outcome)
{
	XXH3_state_t *hash = XXH3_createState();

	XXH3_64bits_reset(hash);
	while (input_peek(input, 1, &outcome->error) == 0 && input->available > 0) {
		XXH3_64bits_update(hash, input->next, input->available);
		outcome->size += input->available;
		input_consume(input, input->available);
	}
	outcome->hash = XXH3_64bits_digest(hash);
	XXH3_freeState(hash);
}

static struct outcome decode(unsigned threads)
{
	const int fd = memfd_create("frames", 0);
	struct outcome outcome = {0};
	struct outcome rest = {0};

	assert_int_equal(write(fd, f.bytes, f.size), f.size);

	struct input *stored = input_open_range(fd, 0, f.size, &f.monitor, &f.error);
	struct input *input =
		input_open_decoded(stored, compression_of(f.bytes, f.size), threads, &f.error);

	drain(input, &outcome);
	input_close(input);
	if (outcome.error.kind == ERROR_NONE) {
		drain(stored, &rest);
		assert_int_equal(stored->offset, f.size);
		assert_int_equal(rest.hash, XXH3_64bits(f.bytes + f.size - rest.size, rest.size));
		outcome.rest = rest.size;
	}
	input_close(stored);
	close(fd);
	return outcome;
}

static void assert_decodes(size_t rest)
{
	static const unsigned threads[] = {0, 2, 8};

	for (size_t i = 0; i < COUNT_OF(threads); i++) {
		const struct outcome outcome = decode(threads[i]);

		assert_string_equal(outcome.error.message, "");
		assert_int_equal(outcome.size, plain.size);
		assert_int_equal(outcome.hash, XXH3_64bits(plain.bytes, plain.size));
		assert_int_equal(outcome.rest, rest);
	}
}

static void assert_refused_alike(const char *cause)
{
	const struct outcome alone = decode(0);
	const struct outcome together = decode(8);

	assert_non_null(strstr(alone.error.message, cause));
	assert_string_equal(together.error.message, alone.error.message);
	assert_int_equal(together.size, alone.size);
	assert_int_equal(together.hash, alone.hash);
}

static void bzip2_streams_of_any_level_follow_each_other(void **state)
{
	(void)state;
	begin_case();
	for (int level = 1; level <= 3; level++) {
		const size_t start = plain.size;

		add_noise(450000);
		put_bzip2(start, level);
		put_bzip2(plain.size, 9);
	}
	assert_decodes(0);
	put(NULL, 100);
	put(TRAILER, sizeof(TRAILER));
	assert_decodes(sizeof(TRAILER));
}

/* The zeros make the run in doubt give several chunks first, which must not come twice. */
static void a_magic_inside_a_block_is_data(void **state)
{
	static const uint64_t magics[] = {BLOCK_MAGIC, END_MAGIC};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(magics); i++) {
		const size_t bitmaps_at = 48 + 32 + 1 + 24 + 16;
		size_t bit = 0;

		begin_case();
		add_noise(300000);
		add_zeros(2 * MiB);
		add_spelling(magics[i], 3 * BZIP2_BLOCK_SIZE);
		add_noise(600000);
		put_bzip2(0, 1);
		do {
			bit = next_magic(BLOCK_MAGIC, bit + 1);
			assert_true(bit > 0);
		} while (bits_at(bit + bitmaps_at, 48) != magics[i]);
		assert_decodes(0);
	}
}

static void every_part_of_a_bzip2_stream_is_checked(void **state)
{
	(void)state;
	begin_case();
	add_noise(800000);
	put_bzip2(0, 1);

	const size_t block = next_magic(BLOCK_MAGIC, 8 * 450000);
	const size_t end = next_magic(END_MAGIC, block);
	const size_t bits[] = {block - 1, block + 20, block + 60, block + 9000, end + 20, end + 60};

	for (size_t i = 0; i < COUNT_OF(bits); i++) {
		flip(bits[i]);
		assert_refused_alike("is damaged");
		flip(bits[i]);
	}
	f.size--;
	assert_refused_alike("is truncated");
	f.size = (block + 80 + 7) / 8;
	assert_refused_alike("is truncated");
}

static bool does_libbz2_accept(void)
{
	unsigned size = sizeof(plain.bytes);

	return BZ2_bzBuffToBuffDecompress((char *)plain.bytes, &size, (char *)f.bytes,
	                                  (unsigned)f.size, 0, 0) == BZ_OK;
}

/* Moves all bits from `bit` on by one. */
static void insert_zero(size_t bit)
{
	put(NULL, 1);
	for (size_t at = 8 * f.size - 1; at >= bit; at--)
		if (bits_at(at, 1) != (at > bit && bits_at(at - 1, 1)))
			flip(at);
}

/* Two blocks that are short, since they repeat themselves. */
static void put_short_blocks(void)
{
	begin_case();
	for (; plain.size < BZIP2_BLOCK_SIZE + 100; plain.size++)
		plain.bytes[plain.size] = (uint8_t)(plain.size % 2);
	put_bzip2(0, 1);
}

static void bzip2_is_as_strict_as_libbz2_is_with_a_whole_stream(void **state)
{
	static uint8_t sound[200];

	(void)state;
	put_short_blocks();

	const size_t size = f.size;

	assert_true(size <= sizeof(sound));
	memcpy(sound, f.bytes, size);
	for (size_t bit = 8 * strlen("BZh"); bit < 8 * size; bit++) {
		for (int is_flip = 0; is_flip < 2; is_flip++) {
			f.size = 0;
			put(sound, size);
			(is_flip ? flip : insert_zero)(bit);
			if ((decode(0).error.kind == ERROR_NONE) != does_libbz2_accept())
				fail_msg("%s at bit %zu", is_flip ? "a flip" : "a zero", bit);
		}
	}
}

enum {
	MEMBERS = 40,
	MEMBER_SIZE = 20000,
};

static void put_members(int wrong_member, int excess)
{
	begin_case();
	for (int i = 0; i < MEMBERS; i++) {
		const size_t start = plain.size;

		add_noise(MEMBER_SIZE);
		put_bgzf(start, i == wrong_member ? excess : 0);
	}
}

/* gzip ignores that size. It may point into the member, the next one, or what follows them all. */
static void a_wrong_size_in_bgzf_changes_nothing(void **state)
{
	(void)state;
	put_members(-1, 0);

	const int packed_size = (int)f.size / MEMBERS;
	const int excesses[] = {-5000, -1, 1, packed_size, packed_size + 1};

	for (int member = 0; member < MEMBERS; member += 3) {
		for (size_t i = 0; i < COUNT_OF(excesses); i++) {
			put_members(member, excesses[i]);
			while (f.size < (size_t)(MEMBERS + 2) * MEMBER_SIZE)
				put(TRAILER, sizeof(TRAILER));
			assert_decodes(f.size - (size_t)(MEMBERS * packed_size));
		}
	}
}

static void a_zstd_frame_cannot_use_the_window_of_an_earlier_one(void **state)
{
	enum {
		SMALL_LOG = 17,
		LARGE_LOG = 22,
		WINDOW_AT = 5,
		DISTANCE = 800000,
	};
	static const int window_logs[] = {SMALL_LOG, LARGE_LOG, SMALL_LOG};

	(void)state;
	begin_case();
	for (size_t i = 0; i < COUNT_OF(window_logs); i++) {
		add_noise(300000);
		put_zstd(plain.size - 300000, window_logs[i]);
	}

	const size_t start = plain.size;
	const size_t frame = f.size;

	add_noise(DISTANCE);
	memcpy(plain.bytes + plain.size, plain.bytes + start, DISTANCE);
	plain.size += DISTANCE;
	put_zstd(start, LARGE_LOG);
	assert_decodes(0);
	f.bytes[frame + WINDOW_AT] = f.bytes[WINDOW_AT];
	assert_refused_alike("is damaged");
}

/* Frames may give no output, as skippable ones do. Their copies must not pile up. */
static void copies_count_against_the_queue(void **state)
{
	struct chunk_queue queue;

	(void)state;
	queue_init(&queue, 100);

	struct chunk *chunk = queue_append(&queue);

	chunk->status = RUN_ENDED;
	chunk->source.bytes = (struct consumed_bytes){malloc(4 * MiB), 4 * MiB, 4 * MiB};
	queue_mark_filled(&queue, chunk);
	assert_int_equal(queue.length, 1 + 4 * MiB / INPUT_CHUNK_SIZE);
	assert_ptr_equal(queue_take(&queue, &f.monitor, &f.error), chunk);
	assert_int_equal(queue.length, 0);
	queue_free(&queue);
}

static int cancel_at_third_call(void *context, enum stage stage, uint64_t done, uint64_t total)
{
	(void)stage;
	(void)done;
	(void)total;
	return ++*(int *)context >= 3;
}

static void threads_can_be_cancelled(void **state)
{
	int calls = 0;

	(void)state;
	begin_case();
	add_noise(1500000);
	put_bzip2(0, 1);
	f.monitor = (struct monitor){.on_progress = cancel_at_third_call, .context = &calls};
	assert_int_equal(monitor_begin(&f.monitor, STAGE_READING, 0, &f.error), 0);

	const struct outcome outcome = decode(8);

	assert_int_equal(outcome.error.kind, ERROR_CANCELLED);
	assert_true(outcome.size < plain.size);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		ARCHIVE_TEST(bzip2_streams_of_any_level_follow_each_other),
		ARCHIVE_TEST(a_magic_inside_a_block_is_data),
		ARCHIVE_TEST(every_part_of_a_bzip2_stream_is_checked),
		ARCHIVE_TEST(bzip2_is_as_strict_as_libbz2_is_with_a_whole_stream),
		ARCHIVE_TEST(a_wrong_size_in_bgzf_changes_nothing),
		ARCHIVE_TEST(a_zstd_frame_cannot_use_the_window_of_an_earlier_one),
		ARCHIVE_TEST(copies_count_against_the_queue),
		ARCHIVE_TEST(threads_can_be_cancelled),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
