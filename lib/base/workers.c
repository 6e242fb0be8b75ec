#include "base/workers.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>

#include "base/arithmetic.h"

struct team {
	task_function *run;
	void *context;
	size_t count;
	atomic_size_t next;
	pthread_mutex_t lock; /* guards the two below */
	size_t failed_task;
	struct error *error;
};

struct worker {
	struct team *team;
	unsigned number;
	pthread_t thread;
};

static void record_failure(struct team *team, size_t task, const struct error *error)
{
	atomic_store(&team->next, team->count);
	pthread_mutex_lock(&team->lock);
	if (task < team->failed_task) {
		team->failed_task = task;
		*team->error = *error;
	}
	pthread_mutex_unlock(&team->lock);
}

static void *work(void *argument)
{
	const struct worker *worker = argument;
	struct team *team = worker->team;
	struct error error = {0};

	for (size_t task; (task = atomic_fetch_add(&team->next, 1)) < team->count;)
		if (team->run(team->context, task, worker->number, &error) < 0)
			record_failure(team, task, &error);
	return NULL;
}

int await_thread(pthread_t thread, struct monitor *monitor, struct error *error)
{
	for (;;) {
		const struct timespec deadline = monitor_deadline();

		if (pthread_timedjoin_np(thread, NULL, &deadline) != ETIMEDOUT)
			return 0;
		if (monitor_advance(monitor, 0, error) < 0)
			return -1;
	}
}

static void await(const struct worker *worker, struct monitor *monitor)
{
	struct error error;

	if (await_thread(worker->thread, monitor, &error) == 0)
		return;
	record_failure(worker->team, worker->team->count, &error);
	pthread_join(worker->thread, NULL);
}

int run_tasks(unsigned jobs, size_t count, task_function *run, void *context,
              struct monitor *monitor, struct error *error)
{
	struct team team = {.run = run,
	                    .context = context,
	                    .count = count,
	                    .lock = PTHREAD_MUTEX_INITIALIZER,
	                    .failed_task = SIZE_MAX,
	                    .error = error};
	struct worker workers[MAX_WORKERS] = {{.team = &team}};
	const uint64_t wanted = min_u64(min_u32(jobs, MAX_WORKERS), count);
	unsigned started = 1;

	for (; started < wanted; started++) {
		workers[started] = (struct worker){.team = &team, .number = started};
		if (pthread_create(&workers[started].thread, NULL, work, &workers[started]) != 0)
			break;
	}
	work(&workers[0]);
	for (unsigned i = 1; i < started; i++)
		await(&workers[i], monitor);
	pthread_mutex_destroy(&team.lock);
	return team.failed_task == SIZE_MAX ? 0 : -1;
}
