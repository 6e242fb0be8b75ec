/* Text files as people save them. */
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "support/unit.h"

#include "host/text_file.h"

#define BYTES(literal) literal, sizeof(literal) - 1

static struct error error;

static int read_bytes(struct text_file *file, const char *bytes, size_t size)
{
	const int fd = memfd_create("text", MFD_CLOEXEC);

	assert_int_equal(pwrite(fd, bytes, size, 0), size);

	const int result = text_file_read(file, fd, "list", 32, &error);

	close(fd);
	return result;
}

static void assert_reads_clean(const char *bytes, size_t size)
{
	struct text_file file;

	assert_int_equal(read_bytes(&file, bytes, size), 0);
	assert_string_equal(text_file_next_line(&file), "a");
	assert_string_equal(text_file_next_line(&file), "");
	assert_string_equal(text_file_next_line(&file), "\xc3\xa9\xf0\x9f\x98\x80");
	assert_int_equal(file.line, 3);
	assert_null(text_file_next_line(&file));
	text_file_free(&file);
}

static void every_form_reads_alike(void **state)
{
	(void)state;
	assert_reads_clean(BYTES("a\n\n\xc3\xa9\xf0\x9f\x98\x80\n"));
	assert_reads_clean(BYTES("a\r\n\r\n\xc3\xa9\xf0\x9f\x98\x80"));
	assert_reads_clean(BYTES("a\r\r\xc3\xa9\xf0\x9f\x98\x80\r"));
	assert_reads_clean(BYTES("\xef\xbb\xbf"
	                         "a\n\n\xef\xbb\xbf\xc3\xa9\xf0\x9f\x98\x80"));
	assert_reads_clean(BYTES("\xff\xfe"
	                         "a\0\r\0\n\0\n\0\xe9\0\x3d\xd8\0\xde"));
	assert_reads_clean(BYTES("\xfe\xff\0a\0\n\0\n\0\xe9\xd8\x3d\xde\0"));
}

static void assert_refused(const char *bytes, size_t size, const char *complaint)
{
	struct text_file file;

	assert_int_equal(read_bytes(&file, bytes, size), -1);
	assert_non_null(strstr(error.message, complaint));
}

static void what_is_not_text_is_refused(void **state)
{
	(void)state;
	assert_refused(BYTES("ab\0c"), "list: holds a NUL");
	assert_refused(BYTES("a\0\n\0"), "UTF-16 without a byte-order mark");
	assert_refused(BYTES("\xff\xfe"
	                     "a\0b"),
	               "damaged UTF-16 at byte 4");
	assert_refused(BYTES("\xff\xfe\x3d\xd8"
	                     "a\0"),
	               "damaged UTF-16 at byte 2");
	assert_refused(BYTES("123456789012345678901234567890123"), "limit of 32 bytes");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_form_reads_alike),
		cmocka_unit_test(what_is_not_text_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
