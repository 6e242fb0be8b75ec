/* Batch N lies in slot N % slots of a ring. Threads start only when batches wait for them. */
#include "base/pipeline.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/array.h"

enum {
	USUAL_SLOTS_PER_JOB = 4,
	MOST_USUAL_SLOTS = 32, /* bounds the memory, and the threads that can be busy */
};

struct helper {
	struct pipeline *pipeline;
	pthread_t thread;
};

struct pipeline {
	const struct pipeline_stages *stages;
	void *context;
	char *batches;
	unsigned slots;
	unsigned jobs;
	unsigned threads; /* the caller is worker 0, and has no helper */
	struct helper helpers[MAX_WORKERS];

	pthread_mutex_t lock; /* guards what follows */
	pthread_cond_t has_moved;
	size_t submitted;
	size_t started;
	size_t collected;
	bool is_worked[MAX_BATCHES];
	bool is_collecting;
	bool has_ended; /* everything is collected, or `failure` is set */
	struct error failure;
};

static void *batch_at(const struct pipeline *pipeline, size_t number)
{
	return pipeline->batches + number % pipeline->slots * pipeline->stages->batch_size;
}

void *pipeline_batch(const struct pipeline *pipeline)
{
	return batch_at(pipeline, pipeline->submitted);
}

/* This and the next four functions are called with the lock held. */
static void end_with(struct pipeline *pipeline, const struct error *failure)
{
	if (!pipeline->has_ended)
		pipeline->failure = *failure;
	pipeline->has_ended = true;
}

static void work_on_next(struct pipeline *pipeline, unsigned worker)
{
	const size_t number = pipeline->started++;

	pthread_mutex_unlock(&pipeline->lock);
	pipeline->stages->work(pipeline->context, batch_at(pipeline, number), worker);
	pthread_mutex_lock(&pipeline->lock);
	pipeline->is_worked[number % pipeline->slots] = true;
	pthread_cond_broadcast(&pipeline->has_moved);
}

static void collect_next(struct pipeline *pipeline)
{
	void *batch = batch_at(pipeline, pipeline->collected);

	pipeline->is_collecting = true;
	pthread_mutex_unlock(&pipeline->lock);

	struct error error;
	const int result = pipeline->stages->collect(pipeline->context, batch, &error);

	pthread_mutex_lock(&pipeline->lock);
	pipeline->is_collecting = false;
	pipeline->is_worked[pipeline->collected++ % pipeline->slots] = false;
	if (result < 0)
		end_with(pipeline, &error);
	pthread_cond_broadcast(&pipeline->has_moved);
}

/* Only the calling thread runs the monitor's callbacks, so it must not sleep for long. */
static void wait_as_caller(struct pipeline *pipeline, struct monitor *monitor)
{
	const struct timespec deadline = monitor_deadline();
	struct error error;

	if (pthread_cond_timedwait(&pipeline->has_moved, &pipeline->lock, &deadline) != ETIMEDOUT)
		return;
	pthread_mutex_unlock(&pipeline->lock);

	const int result = monitor_advance(monitor, 0, &error);

	pthread_mutex_lock(&pipeline->lock);
	if (result < 0)
		end_with(pipeline, &error);
}

static void step_or_wait(struct pipeline *pipeline, unsigned worker)
{
	if (pipeline->is_worked[pipeline->collected % pipeline->slots] &&
	    !pipeline->is_collecting && (worker == 0 || pipeline->stages->collects_on_any_thread))
		collect_next(pipeline);
	else if (pipeline->started < pipeline->submitted)
		work_on_next(pipeline, worker);
	else if (worker == 0 && pipeline->stages->monitor)
		wait_as_caller(pipeline, pipeline->stages->monitor);
	else
		pthread_cond_wait(&pipeline->has_moved, &pipeline->lock);
}

static void *help(void *argument)
{
	const struct helper *helper = argument;
	struct pipeline *pipeline = helper->pipeline;

	pthread_mutex_lock(&pipeline->lock);
	while (!pipeline->has_ended)
		step_or_wait(pipeline, (unsigned)(helper - pipeline->helpers));
	pthread_mutex_unlock(&pipeline->lock);
	return NULL;
}

/* If no thread can be created, those that there are do the work. */
static void add_helper(struct pipeline *pipeline)
{
	struct helper *helper = &pipeline->helpers[pipeline->threads];

	helper->pipeline = pipeline;
	if (pthread_create(&helper->thread, NULL, help, helper) == 0)
		pipeline->threads++;
	else
		pipeline->jobs = pipeline->threads;
}

/* Called with the lock held. Returns when at most `pending` batches wait to be collected. */
static int catch_up(struct pipeline *pipeline, size_t pending, struct error *error)
{
	while (!pipeline->has_ended && pipeline->submitted - pipeline->collected > pending)
		step_or_wait(pipeline, 0);
	if (!pipeline->has_ended)
		return 0;
	*error = pipeline->failure;
	return -1;
}

int pipeline_submit(struct pipeline *pipeline, struct error *error)
{
	pthread_mutex_lock(&pipeline->lock);
	if (pipeline->started < pipeline->submitted++ && pipeline->threads < pipeline->jobs)
		add_helper(pipeline);
	pthread_cond_signal(&pipeline->has_moved);

	const int result = catch_up(pipeline, pipeline->slots - 1, error);

	pthread_mutex_unlock(&pipeline->lock);
	return result;
}

static int finish(struct pipeline *pipeline, struct error *error)
{
	pthread_mutex_lock(&pipeline->lock);

	const int result = catch_up(pipeline, 0, error);

	pipeline->has_ended = true;
	pthread_cond_broadcast(&pipeline->has_moved);
	pthread_mutex_unlock(&pipeline->lock);
	for (unsigned i = 1; i < pipeline->threads; i++)
		pthread_join(pipeline->helpers[i].thread, NULL);
	return result;
}

int run_pipeline(const struct pipeline_stages *stages, void *context, unsigned jobs,
                 struct error *error)
{
	const unsigned usual = jobs > 1 ? min_u32(USUAL_SLOTS_PER_JOB * jobs, MOST_USUAL_SLOTS) : 1;
	const unsigned slots = stages->batch_count ? stages->batch_count : usual;
	struct pipeline pipeline = {.stages = stages,
	                            .context = context,
	                            .slots = slots,
	                            .jobs = min_u32(jobs, slots),
	                            .threads = 1,
	                            .lock = PTHREAD_MUTEX_INITIALIZER,
	                            .has_moved = PTHREAD_COND_INITIALIZER};

	pipeline.batches = allocate_zeroed(pipeline.slots, stages->batch_size, error);
	if (!pipeline.batches)
		return -1;

	const int fed = stages->feed(context, &pipeline, error);
	const int finished = finish(&pipeline, error);

	for (unsigned i = 0; i < pipeline.slots && stages->free_batch; i++)
		stages->free_batch(batch_at(&pipeline, i));
	free(pipeline.batches);
	pthread_cond_destroy(&pipeline.has_moved);
	pthread_mutex_destroy(&pipeline.lock);
	return fed < 0 || finished < 0 ? -1 : 0;
}
