/* Sizes in each syntax. */
#include "support/unit.h"

#include "base/arithmetic.h"
#include "base/size.h"

#define BOTH (SIZE_AS_MKFS | SIZE_AS_PROSE)
#define REFUSED UINT64_C(12345)

/* With blocks of 4096 bytes and sectors of 512. */
static uint64_t bytes_of(const char *text, unsigned syntax)
{
	struct size size;

	return size_parse(text, syntax, &size) ? size_in_bytes(size, 4096, 512) : REFUSED;
}

static void each_syntax_reads_its_own_forms(void **state)
{
	static const struct {
		const char *text;
		uint64_t mkfs, prose, both;
	} cases[] = {
		{"4096", 4096, 4096, 4096},
		{"3k", 3 * KiB, 3 * KiB, 3 * KiB},
		{"010", 8, 10, 8},
		{"0x10M", 16 * MiB, REFUSED, 16 * MiB},
		{"2b", 8192, 2, 8192},
		{"2 b", REFUSED, 2, REFUSED},
		{"2S", 1024, REFUSED, 1024},
		{"2 bytes", REFUSED, 2, 2},
		{"1.5 MiB", REFUSED, 1536 * KiB, 1536 * KiB},
		{".001kb", REFUSED, 2, 2},
		{"16E", UINT64_MAX, UINT64_MAX, UINT64_MAX},
		{"99999999999999999999", UINT64_MAX, UINT64_MAX, UINT64_MAX},
		{"15.99999999999999999999E", REFUSED, UINT64_MAX, UINT64_MAX},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		assert_int_equal(bytes_of(cases[i].text, SIZE_AS_MKFS), cases[i].mkfs);
		assert_int_equal(bytes_of(cases[i].text, SIZE_AS_PROSE), cases[i].prose);
		assert_int_equal(bytes_of(cases[i].text, BOTH), cases[i].both);
	}
}

static void what_is_no_size_is_refused(void **state)
{
	static const char *const texts[] = {"",     "k",    ".k", "-1", "1.5",
	                                    "1.5b", "1,5G", "1x", "1ki"};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(texts); i++)
		for (unsigned syntax = SIZE_AS_MKFS; syntax <= BOTH; syntax++)
			assert_int_equal(bytes_of(texts[i], syntax), REFUSED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_syntax_reads_its_own_forms),
		cmocka_unit_test(what_is_no_size_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
