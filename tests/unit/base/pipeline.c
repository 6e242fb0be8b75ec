/* The order of a pipeline's results and failures, for any number of threads. */
#include "support/unit.h"

#include <pthread.h>

#include "base/pipeline.h"

enum {
	BATCHES = 3000,
	NEVER = BATCHES + 1,
};

struct run {
	unsigned jobs;
	size_t feed_fails_at;
	size_t collect_fails_at;
	pthread_t caller;
	size_t collected;
	bool left_the_caller;
};

static int feed(void *context, struct pipeline *pipeline, struct error *error)
{
	const struct run *run = context;

	for (size_t number = 0; number < BATCHES; number++) {
		if (number == run->feed_fails_at)
			return fail_with(error, "feed");
		*(size_t *)pipeline_batch(pipeline) = number;
		if (pipeline_submit(pipeline, error) < 0)
			return fail_in(error, "a later batch");
	}
	return 0;
}

static void work(void *context, void *batch, unsigned worker)
{
	*(size_t *)batch *= worker < ((const struct run *)context)->jobs ? 3 : 0;
}

static int collect(void *context, void *batch, struct error *error)
{
	struct run *run = context;

	run->left_the_caller |= !pthread_equal(pthread_self(), run->caller);
	if (*(size_t *)batch != 3 * run->collected)
		return fail_with(error, "out of order");
	return run->collected++ == run->collect_fails_at ? fail_with(error, "collect") : 0;
}

static void expect(size_t feed_fails_at, size_t collect_fails_at, size_t collected,
                   const char *message)
{
	static const unsigned counts[] = {1, 2, 5, 64};

	for (size_t i = 0; i < 8; i++) {
		const struct pipeline_stages stages = {.feed = feed,
		                                       .work = work,
		                                       .collect = collect,
		                                       .collects_on_any_thread = i % 2,
		                                       .batch_size = sizeof(size_t)};
		struct run run = {counts[i / 2], feed_fails_at, collect_fails_at,
		                  .caller = pthread_self()};
		struct error error = {0};

		assert_int_equal(run_pipeline(&stages, &run, run.jobs, &error), *message ? -1 : 0);
		assert_string_equal(error.message, message);
		assert_int_equal(run.collected, collected);
		assert_true(stages.collects_on_any_thread || !run.left_the_caller);
	}
}

static void batches_are_collected_in_order(void **state)
{
	(void)state;
	expect(NEVER, NEVER, BATCHES, "");
}

static void all_before_a_failure_of_the_feed_is_collected(void **state)
{
	(void)state;
	expect(100, NEVER, 100, "feed");
}

static void the_earliest_failure_wins(void **state)
{
	(void)state;
	expect(100, 98, 99, "collect");
	expect(NEVER, 98, 99, "collect");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(batches_are_collected_in_order),
		cmocka_unit_test(all_before_a_failure_of_the_feed_is_collected),
		cmocka_unit_test(the_earliest_failure_wins),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
