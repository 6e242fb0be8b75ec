/* The reader's own interface: what a caller knows before the data, and what it may leave out. */
#include "archive/reader.h"
#include "support/compressors.h"

static struct input *input;
static struct member_reader *reader;
static int fd;

static void open_reader(void)
{
	fd = memfd_create("archive", 0);
	assert_int_equal(write_fully_at(fd, f.bytes, f.size, 0), 0);
	input = input_open_range(fd, 0, f.size, &f.monitor, &f.error);
	reader = member_reader_open(input, &(struct member_reader_options){0}, &f.error);
}

static const struct member *next_member(const char *path)
{
	const struct member *member;

	assert_int_equal(member_reader_next(reader, &member, &f.error), 1);
	assert_string_equal(member->path, path);
	return member;
}

static void skip_data(void)
{
	assert_int_equal(member_reader_finish(reader, &f.error), 0);
}

static void assert_data(const char *expected)
{
	const uint8_t *bytes;

	assert_int_equal(member_reader_take(reader, &bytes, &f.error), strlen(expected));
	assert_memory_equal(bytes, expected, strlen(expected));
	assert_int_equal(member_reader_take(reader, &bytes, &f.error), 0);
	skip_data();
}

static void assert_end(void)
{
	const struct member *member;

	assert_int_equal(member_reader_next(reader, &member, &f.error), 0);
	member_reader_close(reader);
	input_close(input);
	close(fd);
}

static void data_is_taken_or_skipped(void **state)
{
	(void)state;
	put_file("skipped", "first");
	put_file("taken", "second");
	put_end();
	put_compressed_tar("gzip");

	const size_t plain_start = f.size;

	put_file("plain", "third");
	put_end();
	open_reader();
	assert_true(next_member("skipped")->is_compressed);
	skip_data();
	assert_int_equal(next_member("taken")->data_size, 6);
	assert_data("second");

	const struct member *plain = next_member("plain");

	assert_false(plain->is_compressed);
	assert_int_equal(plain->data_offset, plain_start + TAR_BLOCK_SIZE);
	skip_data();
	assert_end();
}

static void the_sparse_map_comes_before_the_data(void **state)
{
	(void)state;
	RECORD("GNU.sparse.size=10");
	RECORD("GNU.sparse.numblocks=2");
	put_pax("GNU.sparse.map=1,2,5,1");
	put_file("sparse", "abc");
	put_end();
	open_reader();

	const struct member *member = next_member("sparse");
	const struct member_extent expected[] = {{1, 2}, {5, 1}};

	assert_int_equal(member->size, 10);
	assert_int_equal(member->extent_count, 2);
	assert_memory_equal(member->extents, expected, sizeof(expected));
	assert_data("abc");
	assert_end();
}

static void reading_goes_on_after_bad_metadata(void **state)
{
	(void)state;
	put_pax("mtime=noon");
	put_file("bad", "first");
	put_file("good", "second");
	put_end();
	open_reader();
	assert_string_equal(next_member("bad")->defect->message, "the time is not a number");
	skip_data();
	assert_null(next_member("good")->defect);
	assert_data("second");
	assert_end();
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		ARCHIVE_TEST(data_is_taken_or_skipped),
		ARCHIVE_TEST(the_sparse_map_comes_before_the_data),
		ARCHIVE_TEST(reading_goes_on_after_bad_metadata),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
