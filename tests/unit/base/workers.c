#include "support/unit.h"

#include <sched.h>

#include "base/workers.h"

enum {
	TASKS = 5000
};

static int count_run(void *context, size_t task, unsigned worker, struct error *error)
{
	(void)error;
	((int *)context)[task] += worker < 4 ? 1 : 100;
	return 0;
}

static int fail_from_100_on(void *context, size_t task, unsigned worker, struct error *error)
{
	(void)context;
	(void)worker;
	return task >= 100 ? fail_with(error, "task %zu", task) : 0;
}

static void runs_each_task_once(void **state)
{
	int runs[TASKS] = {0};
	struct error error;

	(void)state;
	assert_int_equal(run_tasks(4, TASKS, count_run, runs, &(struct monitor){0}, &error), 0);
	for (size_t i = 0; i < TASKS; i++)
		assert_int_equal(runs[i], 1);
}

static void reports_the_lowest_failure_with_any_number_of_threads(void **state)
{
	(void)state;
	for (unsigned jobs = 1; jobs < 20; jobs++) {
		struct error error;

		assert_int_equal(run_tasks(jobs, TASKS, fail_from_100_on, NULL,
		                           &(struct monitor){0}, &error),
		                 -1);
		assert_string_equal(error.message, "task 100");
	}
}

struct stall {
	struct monitor monitor;
	atomic_bool other_has_begun;
};

static int cancel_once_begun(void *context, enum stage stage, uint64_t done, uint64_t total)
{
	(void)stage;
	(void)done;
	(void)total;
	return ((struct stall *)context)->other_has_begun;
}

/* The caller's task ends without a word to the monitor, and the other's only when cancelled. */
static int stall_unless_caller(void *context, size_t task, unsigned worker, struct error *error)
{
	struct stall *stall = context;

	(void)task;
	if (worker > 0)
		stall->other_has_begun = true;
	while (worker > 0 ? monitor_advance(&stall->monitor, 0, error) == 0
	                  : !stall->other_has_begun)
		sched_yield();
	return 0;
}

static void cancels_while_the_caller_only_waits(void **state)
{
	struct stall stall = {.monitor = {.on_progress = cancel_once_begun, .context = &stall}};
	struct error error;

	(void)state;
	assert_int_equal(monitor_begin(&stall.monitor, STAGE_READING, 0, &error), 0);
	assert_int_equal(run_tasks(2, 2, stall_unless_caller, &stall, &stall.monitor, &error), -1);
	assert_int_equal(error.kind, ERROR_CANCELLED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(runs_each_task_once),
		cmocka_unit_test(reports_the_lowest_failure_with_any_number_of_threads),
		cmocka_unit_test(cancels_while_the_caller_only_waits),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
