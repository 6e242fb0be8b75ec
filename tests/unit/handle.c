/* The public handle: callbacks, cancellation and reuse. */
#include "support/unit.h"

#include <pthread.h>
#include <string.h>

#include "xfspack.h"

struct watcher {
	pthread_t caller;
	int cancel_in; /* a stage, or -1 */
	unsigned stages_seen;
	bool was_sensible;
	uint64_t bytes;
};

static int watch(void *context, enum xfspack_stage stage, uint64_t done, uint64_t total)
{
	struct watcher *watcher = context;

	watcher->stages_seen |= 1U << stage;
	watcher->was_sensible = watcher->was_sensible &&
	                        pthread_equal(pthread_self(), watcher->caller) &&
	                        (stage == XFSPACK_STAGE_READING || done <= total);
	return (int)stage == watcher->cancel_in;
}

static int count_bytes(void *context, const void *data, size_t size)
{
	(void)data;
	((struct watcher *)context)->bytes += size;
	return 0;
}

static xfspack *watched_image(struct watcher *watcher, int cancel_in)
{
	static char data[3000000];
	xfspack *image = xfspack_new();

	memset(data, 'x', sizeof(data));
	*watcher = (struct watcher){pthread_self(), cancel_in, .was_sensible = true};
	assert_int_equal(xfspack_set_jobs(image, 4), 0);
	assert_int_equal(xfspack_on_progress(image, watch, watcher), 0);
	assert_int_equal(xfspack_add_file(image, "file", 0644, data, sizeof(data)), 0);
	return image;
}

static void reports_every_stage_on_the_calling_thread(void **state)
{
	struct watcher watcher;
	xfspack *image = watched_image(&watcher, -1);

	(void)state;
	assert_null(xfspack_uuid(image));
	assert_int_equal(xfspack_write_callback(image, count_bytes, &watcher), 0);
	assert_int_equal(watcher.stages_seen, 0xf);
	assert_true(watcher.was_sensible);
	assert_int_equal(watcher.bytes, xfspack_figure(image, XFSPACK_FIGURE_SIZE));
	assert_int_equal(strlen(xfspack_uuid(image)), 36);
	xfspack_free(image);
}

static void cancels_in_any_stage_before_a_byte_is_written(void **state)
{
	(void)state;
	for (int stage = XFSPACK_STAGE_READING; stage <= XFSPACK_STAGE_WRITING; stage++) {
		struct watcher watcher;
		xfspack *image = watched_image(&watcher, stage);

		assert_int_equal(xfspack_write_callback(image, count_bytes, &watcher), -1);
		assert_int_equal(xfspack_error_code(image), XFSPACK_ERROR_CANCELLED);
		assert_int_equal(watcher.bytes, 0);
		xfspack_free(image);
	}
}

static void plans_again_after_a_size_that_was_too_small(void **state)
{
	struct watcher watcher;
	xfspack *image = watched_image(&watcher, -1);

	(void)state;
	assert_int_equal(xfspack_set_size(image, 20 << 20), 0);
	assert_int_equal(xfspack_plan(image), -1);
	assert_int_equal(xfspack_error_code(image), XFSPACK_ERROR_TOO_SMALL);
	assert_int_equal(xfspack_set_size(image, 64 << 20), 0);
	assert_int_equal(xfspack_write_callback(image, count_bytes, &watcher), 0);
	assert_int_equal(watcher.bytes, 64 << 20);
	xfspack_free(image);
}

static void refuses_a_base_for_a_disk_without_xfs(void **state)
{
	xfspack *image = xfspack_new();

	(void)state;
	assert_int_equal(xfspack_add_part(image, "empty,size=1M"), 0);
	assert_int_equal(xfspack_set_base(image, "/dev/null"), 0);
	assert_int_equal(xfspack_plan(image), -1);
	assert_non_null(strstr(xfspack_error(image), "not a disk"));
	assert_int_equal(xfspack_set_base(image, NULL), 0);
	assert_int_equal(xfspack_plan(image), 0);
	xfspack_free(image);
}

static void takes_the_null_of_a_failed_allocation(void **state)
{
	(void)state;
	assert_int_equal(xfspack_add_path(NULL, "."), -1);
	assert_int_equal(xfspack_set_label(NULL, "root"), -1);
	assert_int_equal(xfspack_write_path(NULL, "image"), -1);
	assert_string_equal(xfspack_error(NULL), "out of memory");
	xfspack_free(NULL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(reports_every_stage_on_the_calling_thread),
		cmocka_unit_test(cancels_in_any_stage_before_a_byte_is_written),
		cmocka_unit_test(plans_again_after_a_size_that_was_too_small),
		cmocka_unit_test(refuses_a_base_for_a_disk_without_xfs),
		cmocka_unit_test(takes_the_null_of_a_failed_allocation),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
