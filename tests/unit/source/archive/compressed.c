/* Compressed archives as sources: the spool, the limits and cancellation. */
#include "support/compressors.h"

static void output_that_looks_compressed_is_not(void **state)
{
	(void)state;
	put_file("BZh91AY&SY", "data");
	put_end();
	put_compressed_tar("bzip2");
	assert_read();
	assert_file("BZh91AY&SY", "data");
}

static void only_data_is_spooled(void **state)
{
	char name[16];

	(void)state;
	for (f.context.jobs = 1; f.context.jobs <= 2; f.context.jobs++) {
		struct stat status;

		for (int i = 0; i < 2500; i++) {
			sprintf(name, "%u-%04d", f.context.jobs, i);
			put_file(name, name);
		}
		put_end();
		put_compressed_tar("zstd");
		assert_read();
		for (int i = 0; i < 2500; i++) {
			sprintf(name, "%u-%04d", f.context.jobs, i);
			assert_file(name, name);
		}
		assert_int_equal(
			fstat(store_of(&node_at(name)->content, &(uint64_t){0})->fd, &status), 0);
		assert_int_equal(status.st_nlink, 0);
		assert_int_equal(status.st_size, f.context.jobs * 2500 * strlen(name));
	}
}

static void windows_and_nesting_are_limited(void **state)
{
	(void)state;
	put("\x5d\0\0\0\xc0\xff\xff\xff\xff\xff\xff\xff\xff\0\0\0\0\0", 18);
	assert_refused("the lzma data asks for more than the decompressor memory limit of 1 GiB");
	put("\x28\xb5\x2f\xfd\0\xa8\1\0\0", 9);
	assert_refused("the zstd data asks for more than the decompressor memory limit");
	put_file("a", "");
	put_end();
	for (int i = 0; i < 4; i++)
		put_compressed_tar("gzip");
	assert_refused("the limit of 3 times");
}

static int cancel_on_fifth_call(void *context, enum stage stage, uint64_t done, uint64_t total)
{
	(void)stage, (void)done, (void)total;
	return ++*(int *)context == 5;
}

static void a_stalled_pipe_can_be_cancelled(void **state)
{
	(void)state;
	for (f.context.jobs = 1; f.context.jobs <= 2; f.context.jobs++) {
		int calls = 0;
		int ends[2];

		f.size = 0;
		put_compressed("gzip", "text", 4);
		pad_to(2 * TAR_BLOCK_SIZE);
		assert_int_equal(pipe(ends), 0);
		assert_int_equal(write_fully(ends[1], f.bytes, f.size), 0);
		f.monitor.on_progress = cancel_on_fifth_call;
		f.monitor.context = &calls;
		assert_int_equal(monitor_begin(&f.monitor, STAGE_READING, 0, &f.error), 0);
		assert_int_equal(source_add_archive(&f.context, ends[0], "input", &f.error), -1);
		assert_int_equal(f.error.kind, ERROR_CANCELLED);
		close(ends[0]);
		close(ends[1]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		ARCHIVE_TEST(output_that_looks_compressed_is_not),
		ARCHIVE_TEST(only_data_is_spooled),
		ARCHIVE_TEST(windows_and_nesting_are_limited),
		ARCHIVE_TEST(a_stalled_pipe_can_be_cancelled),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
