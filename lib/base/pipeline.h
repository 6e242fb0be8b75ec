/*
 * Shares work that is found as it goes, and whose results must keep their order. The calling thread
 * fills batches, any thread works on them, and they are collected one at a time in the order in
 * which they were filled. So the result does not depend on the number of threads.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/workers.h"

enum {
	MAX_BATCHES = 2 * MAX_WORKERS
};

struct pipeline;

struct pipeline_stages {
	/* Fills batches and submits each, also the last. */
	int (*feed)(void *context, struct pipeline *pipeline, struct error *error);
	/* `worker` is below the count of jobs. A failure is kept in the batch, for collect(). */
	void (*work)(void *context, void *batch, unsigned worker);
	/* Leaves the batch ready to be filled again. None is collected after a failure. */
	int (*collect)(void *context, void *batch, struct error *error);
	bool collects_on_any_thread; /* otherwise on the caller's, as users' callbacks need */

	struct monitor *monitor; /* may be NULL; the user can cancel while the caller waits */

	size_t batch_size;    /* a batch starts zeroed, and is used many times */
	unsigned batch_count; /* at most MAX_BATCHES; 0 is four for each job, but at most 32 */
	void (*free_batch)(void *batch);
};

/* All that was submitted is collected even if feed() fails, and an error there comes first. */
int run_pipeline(const struct pipeline_stages *stages, void *context, unsigned jobs,
                 struct error *error);

/* The batch to fill, until the next pipeline_submit(). */
void *pipeline_batch(const struct pipeline *pipeline);

/* Works and collects until there is a batch to fill. Fails once collect() has. */
int pipeline_submit(struct pipeline *pipeline, struct error *error);
