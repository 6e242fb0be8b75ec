/* Where tar members begin and end: sparse maps, huge members, damage, truncation and limits. */
#include "support/archives.h"

static void put_sparse(const char *size, const char *map, const char *data)
{
	char record[128];

	add_record(record, sprintf(record, "GNU.sparse.size=%s", size));
	RECORD("GNU.sparse.numblocks=2");
	sprintf(record, "GNU.sparse.map=%s", map);
	put_pax(record);
	put_file("sparse", data);
}

static void sparse_members_keep_their_holes(void **state)
{
	(void)state;
	put_sparse("10", "1,2,4,0,5,1,10,0", "abc");
	put_file("next", "data");
	assert_tar_read();
	assert_int_equal(node_at("sparse")->content.size, 10);
	assert_bytes_at("sparse", 0, "\0ab\0\0c\0\0\0\0", 10);
	assert_file("next", "data");

	put_sparse("3", "0,3", "abc");
	assert_tar_read();
	assert_file("sparse", "abc");

	put_sparse("3", "3,0", "");
	assert_tar_read();
	assert_bytes_at("sparse", 0, "\0\0\0", 3);
}

static void an_exabyte_of_holes_costs_nothing(void **state)
{
	char map[TAR_BLOCK_SIZE + 4] = "1\n1152921504606846972\n4\n";

	(void)state;
	memcpy(map + TAR_BLOCK_SIZE, (char[]){'t', 'a', 'i', 'l'}, 4);
	RECORD("GNU.sparse.major=1");
	RECORD("GNU.sparse.minor=0");
	RECORD("GNU.sparse.name=vast");
	RECORD("path=GNUSparseFile.0/vast");
	put_pax("GNU.sparse.realsize=1152921504606846976");
	put_body('0', "stand-in", "", map, sizeof(map));
	f.context.options.max_input = 4;
	assert_tar_read();
	assert_int_equal(node_at("vast")->content.size, UINT64_C(1) << 60);
	assert_bytes_at("vast", (UINT64_C(1) << 60) - 6, "\0\0tail", 6);
}

static void solaris_stores_its_holes(void **state)
{
	char data[2048] = {[1536] = 'x'};

	(void)state;
	put_pax("SUN.holesdata= 0 0 1536 2048");
	put_body('0', "holes", "", data, sizeof(data));
	put_file("next", "data");
	assert_tar_read();
	assert_bytes_at("holes", 0, data, sizeof(data));
	assert_file("next", "data");
}

static void bad_sparse_maps_are_refused(void **state)
{
	static const char *const maps[] = {"5,1,1,2", "1,2,2,1", "1,2,20,1", "1,2", "1,2,5,3"};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(maps); i++) {
		put_sparse("10", maps[i], "abc");
		assert_tar_refused("sparse: the sparse map is damaged");
	}
	RECORD("GNU.sparse.major=2");
	put_pax("GNU.sparse.minor=0");
	put_file("a", "abc");
	assert_tar_refused("not supported");
	put_body('S', "star", "", "abc", 3);
	assert_tar_refused("not supported");
}

static void members_may_pass_8_gib(void **state)
{
	const uint64_t size = 9 * GiB;
	const int fd = memfd_create("archive", 0);

	(void)state;
	put("skipped", 7);
	put_header('x', "PaxHeader", "", 19);
	put("19 size=9663676416\n", 19);
	put(NULL, TAR_BLOCK_SIZE - 19);
	put_header('0', "huge", "", 0);

	const uint64_t end = f.size + size;

	assert_int_equal(write_fully_at(fd, f.bytes, f.size, 0), 0);
	assert_int_equal(write_fully_at(fd, "end", 3, end - 3), 0);
	f.size = 0;
	put_file("next", "data");
	put_end();
	assert_int_equal(write_fully_at(fd, f.bytes, f.size, end), 0);
	assert_false(source_is_archive(fd));
	assert_int_equal(lseek(fd, 7, SEEK_SET), 7);
	assert_true(source_is_archive(fd));
	assert_int_equal(source_add_archive(&f.context, fd, "input", &f.error), 0);
	close(fd);
	assert_null(f.context.spool);
	assert_bytes_at("huge", size - 3, "end", 3);
	assert_file("next", "data");
}

static void only_a_pax_record_gives_data_to_other_types(void **state)
{
	(void)state;
	put_header('5', "directory", "", 4096);
	put_header('2', "link", "target", 6);
	put_pax("size=6");
	put_body('2', "with data", "target", "target", 6);
	put_body('V', "label", "", "text", 4);
	put_file("next", "data");
	assert_tar_read();
	assert_string_equal(node_at("link")->target, "target");
	assert_string_equal(node_at("with data")->target, "target");
	assert_file("next", "data");
	put_pax("SCHILY.realsize=9");
	put_file("part", "data");
	assert_tar_refused("part: the headers disagree on the size");
}

static void every_cut_is_an_error(void **state)
{
	(void)state;
	put_pax("path=long");
	put_file("a", "data");
	put_file("b", "data");
	put_end();
	for (size_t cut = f.size - TAR_BLOCK_SIZE - 1; cut > TAR_BLOCK_SIZE / 2 + 10; cut -= 73) {
		f.size = cut;
		assert_refused("truncated");
	}
	f.size = 4 * TAR_BLOCK_SIZE;
	assert_refused("stops at offset 2048 with no end marker, so it may be truncated; "
	               "if it is whole, use --allow-unterminated");
}

static void unterminated_archives_may_lack_only_padding(void **state)
{
	(void)state;
	f.context.options.allow_unterminated = true;
	put_file("a", "data");
	f.size = TAR_BLOCK_SIZE + 4;
	assert_read();
	assert_file("a", "data");
	f.size = TAR_BLOCK_SIZE + 3;
	assert_refused("a: the archive is truncated at offset 515");
}

static void damaged_headers_are_named_by_offset(void **state)
{
	static const char *const records[] = {"11 path=abc\n", "13 path=abc\n", "12 path-abc\n",
	                                      "path=abc\n", "0 \n"};

	(void)state;
	put_file("a", "")->name[0] = 'b';
	assert_tar_refused("the tar header at offset 0 is damaged");
	put_file("a", "");
	put_file("b", "")->name[0] = 'c';
	put_file("c", "");
	assert_tar_refused("the tar header at offset 512 is damaged");
	for (size_t i = 0; i < COUNT_OF(records); i++) {
		put_file("a", "");
		put_body('x', "PaxHeader", "", records[i], strlen(records[i]));
		put_file("b", "");
		assert_tar_refused("the extended header at offset 512: a record has");
	}
	put_pax("size=many");
	put_file("a", "");
	assert_tar_refused("the size is not a number");
}

static void archives_may_follow_each_other(void **state)
{
	(void)state;
	put_file("BZh91AY&SY", "first");
	put(NULL, TAR_BLOCK_SIZE);
	put_file("b", "second");
	put(NULL, 20 * TAR_BLOCK_SIZE);
	put_file("c", "third");
	assert_tar_read();
	assert_file("BZh91AY&SY", "first");
	assert_file("b", "second");
	assert_file("c", "third");
}

static void an_archive_may_have_no_members(void **state)
{
	(void)state;
	assert_tar_read();
	put_header('V', "label", "", 0);
	assert_tar_read();
	RECORD("comment=a commit");
	put_records('g');
	assert_tar_read();
	assert_int_equal(f.tree.root->directory.count, 0);
	put_pax("path=lost");
	assert_tar_refused("the tar header at offset 1024 is damaged");
}

static void other_content_is_refused(void **state)
{
	(void)state;
	assert_refused("input: the input is empty");
	put(NULL, TAR_BLOCK_SIZE - 1);
	assert_refused("input: the input is empty");
	put("etc/passwd\n", 11);
	assert_refused("input: this is not a tar or cpio archive");
	put("PK\3\4", 4);
	assert_refused("this is zip data");
	put(NULL, 32768);
	put("\1CD001", 6);
	assert_refused("this is ISO 9660 data");
}

static void limits_are_named(void **state)
{
	(void)state;
	put_header('x', "PaxHeader", "", 1000 * MiB);
	assert_tar_refused("passes the header limit of 1 MiB");
	put_header('L', "././@LongLink", "", 1000 * MiB);
	assert_tar_refused("passes the header limit of 1 MiB");
	put_pax("size=1152921504606846975");
	put_header('0', "a", "", 0);
	assert_tar_refused("a: the archives store more than the limit of 1 TiB; raise --max-input");
	put_pax("size=1152921504606846975");
	put_header('5', "d", "", 0);
	assert_tar_refused("--max-input");

	f.context.options.whiteouts = true;
	f.tree.max_entries = 3;
	for (int i = 0; i < 4; i++)
		put_file(".wh.a", "");
	assert_tar_refused("--max-entries");
}

static void endless_extension_headers_are_refused(void **state)
{
	const int fd = memfd_create("archive", 0);

	(void)state;
	put_header('V', "label", "", MiB - TAR_BLOCK_SIZE);
	for (uint64_t i = 0; i < 40; i++)
		assert_int_equal(write_fully_at(fd, f.bytes, f.size, i * MiB), 0);
	assert_int_equal(source_add_archive(&f.context, fd, "input", &f.error), -1);
	close(fd);
	assert_non_null(strstr(f.error.message, "offset 0 passes the header limit of 32 MiB"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		ARCHIVE_TEST(sparse_members_keep_their_holes),
		ARCHIVE_TEST(an_exabyte_of_holes_costs_nothing),
		ARCHIVE_TEST(solaris_stores_its_holes),
		ARCHIVE_TEST(bad_sparse_maps_are_refused),
		ARCHIVE_TEST(members_may_pass_8_gib),
		ARCHIVE_TEST(only_a_pax_record_gives_data_to_other_types),
		ARCHIVE_TEST(every_cut_is_an_error),
		ARCHIVE_TEST(unterminated_archives_may_lack_only_padding),
		ARCHIVE_TEST(damaged_headers_are_named_by_offset),
		ARCHIVE_TEST(archives_may_follow_each_other),
		ARCHIVE_TEST(an_archive_may_have_no_members),
		ARCHIVE_TEST(other_content_is_refused),
		ARCHIVE_TEST(limits_are_named),
		ARCHIVE_TEST(endless_extension_headers_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
