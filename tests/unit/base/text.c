/* Words and blanks. */
#include "support/unit.h"

#include "base/text.h"

static void words_are_parted_by_any_blank(void **state)
{
	char line[] = " \ta\xc2\xa0\xc3\xa0  c\t";
	char padded[] = "\xc2\xa0 a \xc3\xa0\t\xc2\xa0";
	char *rest = line;

	(void)state;
	assert_string_equal(text_next_word(&rest), "a");
	assert_string_equal(text_next_word(&rest), "\xc3\xa0");
	assert_string_equal(text_next_word(&rest), "c");
	assert_null(text_next_word(&rest));
	assert_string_equal(text_trim(padded), "a \xc3\xa0");
}

int main(void)
{
	const struct CMUnitTest tests[] = {cmocka_unit_test(words_are_parted_by_any_blank)};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
