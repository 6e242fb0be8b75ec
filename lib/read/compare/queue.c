/*
 * The walk compares all but the data of files, which it leaves to other threads. Its own
 * differences wait in the same queue, so that the listener hears of all in the order of the walk.
 */
#include <stdio.h>
#include <stdlib.h>

#include "base/pipeline.h"
#include "base/workers.h"
#include "read/compare/bytes.h"
#include "read/compare/comparison.h"

enum {
	STEP_COST = 16 * 1024 /* opening a file takes as long as comparing this many bytes */
};

/* A difference, or a range of two files that may turn out to hold one. */
struct step {
	struct xfspack_difference difference; /* without a field for a range */
	struct data_job job;
	struct unequal_byte byte;
	bool has_unequal_byte;
};

struct batch {
	ARRAY_OF(struct step);
	struct arena texts;
	uint64_t cost;
	uint64_t large_file; /* its number, if the batch is just one part of such a file; or 0 */
	struct error error;  /* of the step that would come next */
};

struct difference_queue {
	struct comparison *comparison;
	int (*walk)(struct comparison *comparison);
	struct pipeline *pipeline;
	struct data_comparer *comparers[MAX_WORKERS];
	uint64_t large_files;
	uint64_t settled_file; /* the last large one that was found to differ */
};

static int keep_text(struct batch *batch, const char **text, struct error *error)
{
	if (*text && !(*text = arena_copy(&batch->texts, *text, strlen(*text))))
		return fail_memory(error);
	return 0;
}

static int add_step(struct difference_queue *queue, struct step step)
{
	struct batch *batch = pipeline_batch(queue->pipeline);
	struct xfspack_difference *difference = &step.difference;
	struct error *error = queue->comparison->error;

	if (keep_text(batch, &difference->path, error) < 0 ||
	    keep_text(batch, &difference->field, error) < 0 ||
	    keep_text(batch, &difference->first, error) < 0 ||
	    keep_text(batch, &difference->second, error) < 0)
		return -1;
	step.job.path = difference->path;
	if (array_append(batch, error, step) < 0)
		return -1;
	batch->cost += STEP_COST + step.job.range.length;
	return batch->cost < COMPARED_PART && !batch->large_file
	               ? 0
	               : pipeline_submit(queue->pipeline, error);
}

int queue_difference(struct difference_queue *queue, const struct xfspack_difference *difference)
{
	return add_step(queue, (struct step){.difference = *difference});
}

static int add_range(struct difference_queue *queue, struct span range)
{
	const struct comparison *comparison = queue->comparison;
	const struct data_job job = {
		.files = {comparison->sides[0].file, comparison->sides[1].file}, .range = range};

	return add_step(queue,
	                (struct step){.difference.path = comparison->path.items, .job = job});
}

/* Holes cost nothing, and each extent at least as much as a step. */
static uint64_t end_of_part(const struct side *side, uint64_t at, uint64_t size)
{
	for (uint64_t cost = 0, end = size; cost < COMPARED_PART && at < size;) {
		if (side->image.fs)
			find_file_data(side->image.fs, &side->map, size, at, &at, &end);

		const uint64_t length = min_u64(end - at, COMPARED_PART - cost);

		at += length;
		cost += max_u64(length, STEP_COST);
	}
	return at;
}

static int add_parts(struct difference_queue *queue, uint64_t size)
{
	const uint64_t number = ++queue->large_files;
	struct batch *batch = pipeline_batch(queue->pipeline);

	if (batch->count > 0 && pipeline_submit(queue->pipeline, queue->comparison->error) < 0)
		return -1;
	for (uint64_t at = 0, end; at < size && queue->settled_file != number; at = end) {
		end = end_of_part(&queue->comparison->sides[0], at, size);
		batch = pipeline_batch(queue->pipeline);
		batch->large_file = number;
		if (add_range(queue, (struct span){at, end - at}) < 0)
			return -1;
	}
	return 0;
}

int compare_data(struct comparison *comparison)
{
	const struct side *sides = comparison->sides;
	const uint64_t size = min_u64(size_of_file(sides[0].node), size_of_file(sides[1].node));

	if (size > COMPARED_PART)
		return add_parts(comparison->queue, size);
	return size > 0 ? add_range(comparison->queue, (struct span){0, size}) : 0;
}

/* What was found before a failure is still told. */
static int feed(void *context, struct pipeline *pipeline, struct error *error)
{
	struct difference_queue *queue = context;

	queue->pipeline = pipeline;

	const int result = queue->walk(queue->comparison);

	return pipeline_submit(pipeline, error) < 0 ? -1 : result;
}

static void compare_ranges(void *context, void *untyped, unsigned worker)
{
	const struct difference_queue *queue = context;
	struct batch *batch = untyped;

	for (size_t i = 0; i < batch->count; i++) {
		struct step *step = &batch->items[i];
		const int result = step->difference.field
		                           ? 0
		                           : compare_range(queue->comparers[worker], &step->job,
		                                           &step->byte, &batch->error);

		step->has_unequal_byte = result > 0;
		if (result < 0)
			batch->count = i;
	}
}

static int tell_byte(struct comparison *comparison, const struct step *step, struct error *error)
{
	char texts[2][48];

	for (size_t i = 0; i < 2; i++)
		snprintf(texts[i], sizeof(texts[i]), "0x%02x at byte %" PRIu64,
		         step->byte.values[i], step->byte.offset);
	return tell_difference(comparison,
	                       &(struct xfspack_difference){XFSPACK_DIFFERENCE_CONTENT,
	                                                    step->job.path, "data", texts[0],
	                                                    texts[1]},
	                       error);
}

static int tell_steps(struct difference_queue *queue, const struct batch *batch,
                      struct error *error)
{
	for (size_t i = 0; i < batch->count; i++) {
		const struct step *step = &batch->items[i];

		if (step->has_unequal_byte && batch->large_file)
			queue->settled_file = batch->large_file;
		if ((step->has_unequal_byte && tell_byte(queue->comparison, step, error) < 0) ||
		    (step->difference.field &&
		     tell_difference(queue->comparison, &step->difference, error) < 0))
			return -1;
	}
	if (!batch->error.kind)
		return 0;
	*error = batch->error;
	return -1;
}

/* Only the first difference in a file counts. How far threads have read beyond it must not show. */
static int collect(void *context, void *untyped, struct error *error)
{
	struct difference_queue *queue = context;
	struct batch *batch = untyped;
	const bool is_moot = batch->large_file && batch->large_file == queue->settled_file;
	const int result = is_moot ? 0 : tell_steps(queue, batch, error);

	arena_free(&batch->texts);
	*batch = (struct batch){.items = batch->items, .capacity = batch->capacity};
	return result;
}

static void free_batch(void *untyped)
{
	struct batch *batch = untyped;

	free(batch->items);
	arena_free(&batch->texts);
}

int run_with_queue(struct comparison *comparison, int (*walk)(struct comparison *comparison))
{
	static const struct pipeline_stages stages = {.feed = feed,
	                                              .work = compare_ranges,
	                                              .collect = collect,
	                                              .batch_size = sizeof(struct batch),
	                                              .free_batch = free_batch};
	struct difference_queue queue = {.comparison = comparison, .walk = walk};
	const struct side *sides = comparison->sides;
	bool failed = false;

	for (unsigned i = 0; i < comparison->jobs && !failed; i++) {
		queue.comparers[i] =
			data_comparer_new(&sides[0].image, &sides[1].image, comparison->error);
		failed = !queue.comparers[i];
	}
	comparison->queue = &queue;
	failed = failed || run_pipeline(&stages, &queue, comparison->jobs, comparison->error) < 0;
	comparison->queue = NULL;
	for (unsigned i = 0; i < comparison->jobs; i++)
		data_comparer_free(queue.comparers[i]);
	return failed ? -1 : 0;
}
