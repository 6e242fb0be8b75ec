/* Whiteouts in archives that are container layers. */
#include "support/archives.h"

static void put_lower_layer(void)
{
	put_file("d/a", "");
	put_file("d/sub/a", "");
	put_file("gone/x", "");
	put_file("renewed", "old");
	put_file("kept", "");
	assert_tar_read();
}

static void whiteouts_hide_earlier_layers_only(void **state)
{
	(void)state;
	f.context.options.whiteouts = true;
	put_lower_layer();
	put_file("d/b", "");
	put_file("d/.wh..wh..opq", "");
	put_file("./.wh.gone", "");
	put_file("renewed", "new");
	put_header('1', ".wh.renewed", ".wh.gone", 0);
	put_file(".wh.missing", "");
	put_file(".wh..wh.plnk/1.2", "private");
	put_file("not.wh.kept", "");
	assert_tar_read();
	assert_non_null(find("d/b"));
	assert_non_null(find("kept"));
	assert_non_null(find("not.wh.kept"));
	assert_file("renewed", "new");

	static const char *const absent[] = {"d/a",      "d/sub",          "gone",
	                                     ".wh.gone", "d/.wh..wh..opq", ".wh..wh.plnk"};

	for (size_t i = 0; i < COUNT_OF(absent); i++)
		assert_null(find(absent[i]));
	assert_tar_read(); /* a layer may be empty, but not absent */
	assert_refused("the input is empty");
	put_file("d/.wh...", "");
	assert_tar_refused("names no file");
	put_file("d/.wh.", "");
	assert_tar_refused("names no file");
	put_file(".wh.d/x", "");
	assert_tar_refused("below a whiteout");
}

static void whiteouts_are_plain_files_by_default(void **state)
{
	(void)state;
	put_lower_layer();
	put_file(".wh.kept", "");
	assert_tar_read();
	assert_non_null(find("kept"));
	assert_non_null(find(".wh.kept"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		ARCHIVE_TEST(whiteouts_hide_earlier_layers_only),
		ARCHIVE_TEST(whiteouts_are_plain_files_by_default),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
