/* What may follow a complete archive, and what must not be mistaken for that. */
#include "support/archives.h"

#define PUT(literal) put(literal, sizeof(literal) - 1)
#define PIXZ_MAGIC "\xa6\x4c\x32\x2e\xd6\x14\xae\xdb"

static void put_archive(void)
{
	put_file("a", "data");
	put_end();
}

static void put_letters(size_t count)
{
	while (count-- > 0)
		PUT("x");
}

static void put_erased(size_t count)
{
	while (count-- > 0)
		PUT("\xff");
}

static void a_signature_is_dropped_with_a_warning(void **state)
{
	(void)state;
	put_archive();
	PUT("-----BEGIN SIGNATURE-----\nBZh070701mustard\n");
	assert_read();
	assert_file("a", "data");
	assert_int_equal(f.warning_count, 1);
	assert_non_null(strstr(f.warning, "those of input from offset 2048 on"));

	f.monitor.is_strict = true;
	put_archive();
	PUT("\n");
	assert_refused("--strict: bytes after the end of an archive would be dropped");
}

static void the_index_of_pixz_may_be_long_and_be_followed(void **state)
{
	(void)state;
	put_archive();
	PUT(PIXZ_MAGIC);
	for (int i = 0; i < 10000; i++)
		PUT("ustar\0\0\x1f\x8b\x08\0\0\0\0");
	put(NULL, 9);
	put_file("b", "more");
	assert_tar_read();
	assert_file("b", "more");

	put_archive();
	PUT(PIXZ_MAGIC "a\0\0");
	assert_refused("the index of pixz: the archive is truncated");
}

static void a_cut_or_damaged_start_is_refused(void **state)
{
	static const struct {
		const char *bytes;
		size_t size;
	} starts[] = {{"\x1f", 1},           {"\x1f\x8b", 2},      {"\x1e\x8b\x08rest", 7},
	              {"\0\x8b\x08rest", 7}, {"\x28\xb5\x2f", 3},  {"\3757zXYrest", 9},
	              {"0707", 4},           {"070801000000", 12}, {"name\0\0\0", 7}};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(starts); i++) {
		put_archive();
		put(starts[i].bytes, starts[i].size);
		assert_refused("unknown or damaged data follows the archive");
	}
}

static void what_may_hide_members_is_refused(void **state)
{
	(void)state;
	put_file("a", "");
	memset(put_file("lost", "its header became zeros"), 0, TAR_BLOCK_SIZE);
	assert_tar_refused("follows the archive at offset 1024");

	put_archive();
	PUT("junk");
	put_header('0', "b", "", 0);
	assert_refused("follows the archive at offset 2048");

	put_archive();
	PUT("junk\x1f\x8b\x08rest");
	assert_refused("follows the archive at offset 2048");
}

static void a_long_trailer_is_refused_unless_it_is_erased_flash(void **state)
{
	(void)state;
	put_archive();
	put_letters(64 * KiB);
	assert_read();
	put_archive();
	put_letters(64 * KiB + 1);
	assert_refused("from offset 2048 on, passes the limit of 64 KiB");

	put_archive();
	put_letters(100);
	put_erased(200 * KiB);
	assert_read();
	assert_file("a", "data");
	put_archive();
	put_erased(200 * KiB);
	put_archive();
	assert_refused("from offset 2048 on, passes the limit of 64 KiB");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		ARCHIVE_TEST(a_signature_is_dropped_with_a_warning),
		ARCHIVE_TEST(the_index_of_pixz_may_be_long_and_be_followed),
		ARCHIVE_TEST(a_cut_or_damaged_start_is_refused),
		ARCHIVE_TEST(what_may_hide_members_is_refused),
		ARCHIVE_TEST(a_long_trailer_is_refused_unless_it_is_erased_flash),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
