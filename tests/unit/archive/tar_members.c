/* Names, types, links and numbers of tar members. */
#include <locale.h>

#include "support/archives.h"

static void names_stay_exact_in_any_locale(void **state)
{
	static const char *const names[] = {"e\xcc\x81",          "\xc3\xa9",  "bad\xff",
	                                    "a\xf3\xa0\x80\x81z", "new\nline", ": $x"};
	static const char *const locales[] = {"C.UTF-8", "C"};
	char record[64];

	for (size_t i = 0; i < COUNT_OF(locales); i++) {
		tear_down(state);
		set_up(state);
		assert_non_null(setlocale(LC_ALL, locales[i]));
		for (size_t j = 0; j < COUNT_OF(names); j++) {
			sprintf(record, "path=%s", names[j]);
			put_pax(record);
			put_file("short", names[j]);
		}
		put_pax("linkpath=e\xcc\x81");
		put_header('2', "link", "", 0);
		assert_tar_read();
		for (size_t j = 0; j < COUNT_OF(names); j++)
			assert_file(names[j], names[j]);
		assert_string_equal(node_at("link")->target, "e\xcc\x81");
		assert_null(find("short"));
		assert_ptr_equal(uselocale((locale_t)0), LC_GLOBAL_LOCALE);
	}
}

static void paths_resolve_as_in_extraction(void **state)
{
	(void)state;
	put_header('5', "./", "", 0);
	put_file("/etc/x", "first");
	put_file("etc//./x", "second");
	put_header('5', "usr/lib/", "", 0);
	put_header('2', "lib", "/usr/lib", 0);
	put_file("lib/x", "through a link");
	put_header('5', "etc", "", 0);
	put_header('\0', "old/", "", 0);
	put_file("BZh91AY&SY", "");
	assert_tar_read();
	assert_int_equal(f.tree.root->uid, 1);
	assert_file("etc/x", "second");
	assert_file("usr/lib/x", "through a link");
	assert_int_equal(node_at("usr")->mode, S_IFDIR | 0755);
	assert_int_equal(node_at("etc")->mode, S_IFDIR | 0644);
	assert_int_equal(node_at("lib")->mode, S_IFLNK | 0777);
	assert_true(S_ISDIR(node_at("old")->mode));
}

static void bad_names_are_refused(void **state)
{
	(void)state;
	put_file("../x", "");
	assert_tar_refused("input: ../x: ");
	put_file("", "");
	assert_tar_refused(".: the root must be a directory");
	RECORD("path=a\0b");
	put_records('x');
	put_file("a", "");
	assert_tar_refused("NUL");
	put_file("directory/", "data");
	assert_tar_refused("the tar header at offset 512 is damaged");
	put_header('2', "link", "", 0);
	assert_tar_defective("link: the symlink has no target");
}

static void hard_links_share_the_node_of_that_moment(void **state)
{
	(void)state;
	put_file("a", "old");
	put_header('1', "b", "./a", 0);
	put_header('1', "b", "b", 0);
	put_header('1', "sized", "a", 3);
	put_file("a", "new");
	put_pax("linkpath=a");
	put_body('1', "c", "", "from the link", 13);
	put_pax("comment=only the size is repeated");
	put_header('1', "d", "a", 13);
	put_file("last", "end");
	put_header('1', "e", "a", 13);
	assert_tar_read();
	assert_file("b", "old");
	assert_ptr_equal(node_at("sized"), node_at("b"));
	assert_ptr_equal(node_at("c"), node_at("a"));
	assert_ptr_equal(node_at("d"), node_at("e"));
	assert_file("a", "from the link");
	assert_file("last", "end");
}

static void hard_links_need_a_file_in_the_tree(void **state)
{
	(void)state;
	put_header('1', "a", "/etc/passwd", 0);
	assert_tar_defective("a: the hard link's target /etc/passwd is not among");
	put_header('1', "a", "../x", 0);
	assert_tar_defective("a: hard link to ../x");
	put_header('5', "d", "", 0);
	put_header('1', "a", "d", 0);
	assert_tar_defective("is a directory");
}

static void types_are_checked(void **state)
{
	(void)state;
	put_header('V', "label", "", 0);
	put_body('D', "dump", "", "Yname\0", 7);
	put_body('7', "contiguous", "", "data", 4);
	assert_tar_read();
	assert_null(find("label"));
	assert_true(S_ISDIR(node_at("dump")->mode));
	assert_file("contiguous", "data");
	put_body('M', "rest", "", "data", 4);
	assert_tar_defective("another volume");
	put_body('Q', "odd", "", "data", 4);
	assert_tar_read();
	assert_file("odd", "data");
	assert_non_null(strstr(f.warning, "such as odd in input, of type 'Q'"));
}

static void quirks_of_old_writers_are_read(void **state)
{
	(void)state;
	put_header('5', "", "", 0);
	put_header('\0', "sized/", "", 1);

	/* Where GNU tar keeps the size of a sparse file, star keeps times. */
	struct tar_header *header = put_file("mixed", "data");

	memcpy(header->magic, GNU_TAR_MAGIC, sizeof(header->magic));
	memcpy((char *)header + 476, "12130404200", sizeof(header->mtime));
	seal(header);
	assert_tar_read();
	assert_int_equal(f.tree.root->uid, 1);
	assert_true(S_ISDIR(node_at("sized")->mode));
	assert_file("mixed", "data");
}

static void put_prefixed(const char *magic, const char *prefix, const char *name)
{
	struct tar_header *header = put_file(name, "data");

	memcpy(header->magic, magic, sizeof(header->magic));
	memcpy(header->prefix, prefix, strlen(prefix));
	seal(header);
}

static void only_ustar_has_a_prefix(void **state)
{
	static const char ustar[] = {'u', 's', 't', 'a', 'r', 0, '0', '0'};
	char full[sizeof((struct tar_header){0}.prefix) + sizeof("/c")] = "";

	(void)state;
	put_prefixed(ustar, "usr/lib", "a");
	put_prefixed(ustar, "usr/", "b");
	put_prefixed(ustar, memset(full, 'p', sizeof(full) - sizeof("/c")), "c");
	put_prefixed(GNU_TAR_MAGIC, "12130404200", "gnu");
	put_prefixed((char[sizeof(ustar)]){0}, "junk", "v7");
	assert_tar_read();
	assert_file("usr/lib/a", "data");
	assert_file("usr/b", "data");
	memcpy(strchr(full, '\0'), "/c", sizeof("/c"));
	assert_file(full, "data");
	assert_file("gnu", "data");
	assert_file("v7", "data");
}

static void put_device(const char *name, const char *major, const char *minor)
{
	struct tar_header *header = put_header('3', name, "", 0);

	memcpy(header->major, major, strlen(major) + 1);
	memcpy(header->minor, minor, strlen(minor) + 1);
	seal(header);
}

static void device_numbers_are_checked(void **state)
{
	(void)state;
	put_device("plain", "0000012", "0000310");
	put_pax("SCHILY.devminor=200");
	put_device("pax", "0000012", "0000000");
	assert_tar_read();
	assert_int_equal(node_at("plain")->device.major, 10);
	assert_int_equal(node_at("plain")->device.minor, 200);
	assert_int_equal(node_at("pax")->device.major, 10);
	assert_int_equal(node_at("pax")->device.minor, 200);
	put_device("a", "0000012", "tty");
	assert_tar_defective("a: the device number is not a number");
	put_pax("SCHILY.devmajor=sda");
	put_device("a", "0000012", "0000000");
	assert_tar_defective("a: the device number is not a number");
}

static void assert_time(const char *path, int64_t seconds, uint32_t nanoseconds)
{
	assert_int_equal(node_at(path)->mtime.seconds, seconds);
	assert_int_equal(node_at(path)->mtime.nanoseconds, nanoseconds);
}

static void times_are_decimal_fractions(void **state)
{
	(void)state;
	put_pax("mtime=-1.25");
	put_file("a", "");
	put_pax("mtime=-0.25");
	put_file("b", "");
	put_pax("mtime=-7");
	put_file("c", "");
	put_pax("mtime=9000000000.1234567899");
	put_file("d", "");

	struct tar_header *header = put_file("e", "");

	memset(header->mtime, 0xff, sizeof(header->mtime));
	seal(header);
	assert_tar_read();
	assert_time("a", -2, 750000000);
	assert_time("b", -1, 750000000);
	assert_time("c", -7, 0);
	assert_time("d", 9000000000, 123456789);
	assert_time("e", -1, 0);
	put_pax("mtime=noon");
	put_file("a", "");
	assert_tar_defective("a: the time is not a number");
}

static void owners_are_checked(void **state)
{
	static const char *const cases[] = {"uid=-1", "gid=4294967296", "uid=root",
	                                    "uid=99999999999999999999"};
	struct tar_header *header;

	(void)state;
	put_pax("uid=4294967294");
	header = put_file("a", "");
	memcpy(header->gid, "\x80\0\0\0\xee\0\0\1", sizeof(header->gid));
	seal(header);
	assert_tar_read();
	assert_int_equal(node_at("a")->uid, 4294967294);
	assert_int_equal(node_at("a")->gid, 0xee000001);

	header = put_file("a", "");
	memcpy(header->uid, "\x80\0\0\1\0\0\0\0", sizeof(header->uid));
	seal(header);
	assert_tar_defective("a: owner is 4294967295:2");
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		put_pax(cases[i]);
		put_file("a", "");
		assert_tar_defective("but ids end at 4294967294");
	}
}

static void global_headers_apply_until_changed(void **state)
{
	(void)state;
	RECORD("comment=a commit");
	RECORD("uid=70");
	RECORD("mtime=5.5");
	put_records('g');
	put_file("global", "");
	put_pax("uid=71");
	put_file("own", "");
	put_pax("uid=");
	put_file("unset", "");
	put_file("still", "");
	RECORD("uid=");
	put_records('g');
	put_file("after", "");
	assert_tar_read();
	assert_int_equal(node_at("global")->uid, 70);
	assert_int_equal(node_at("own")->uid, 71);
	assert_int_equal(node_at("unset")->uid, 1);
	assert_int_equal(node_at("still")->uid, 70);
	assert_int_equal(node_at("after")->uid, 1);
	assert_time("after", 5, 500000000);
	RECORD("size=1");
	put_records('g');
	put_file("a", "");
	assert_tar_refused("size is not supported in a global header");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		ARCHIVE_TEST(names_stay_exact_in_any_locale),
		ARCHIVE_TEST(paths_resolve_as_in_extraction),
		ARCHIVE_TEST(bad_names_are_refused),
		ARCHIVE_TEST(hard_links_share_the_node_of_that_moment),
		ARCHIVE_TEST(hard_links_need_a_file_in_the_tree),
		ARCHIVE_TEST(types_are_checked),
		ARCHIVE_TEST(quirks_of_old_writers_are_read),
		ARCHIVE_TEST(only_ustar_has_a_prefix),
		ARCHIVE_TEST(device_numbers_are_checked),
		ARCHIVE_TEST(times_are_decimal_fractions),
		ARCHIVE_TEST(owners_are_checked),
		ARCHIVE_TEST(global_headers_apply_until_changed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
