/*
 * An input of decompressed bytes. Threads take turns at the compressed input, each for one run of
 * frames, and queue chunks ahead of the reader. A thread that can detach its run passes the input
 * on at once, and so runs are decoded side by side. Otherwise it streams the run from the input.
 *
 * The first run is always streamed, so an input that is small or has one frame costs one thread and
 * no copy. Chunks are the same with any number of threads, so errors name the same members.
 *
 * A detached run may have been cut in the wrong place, or be damaged. The reader then stops the
 * threads, puts that run and all later ones back into the input, and decodes the rest by itself, as
 * with one job. For that, the copy of each run is kept until the reader has passed it.
 */
#include <pthread.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/workers.h"
#include "compress/chunk_queue.h"

enum {
	MAX_THREADS = 8,
	CHUNKS_FOR_STREAMING = 8,
	/* A thread must hold the output of its whole run while the earlier runs are read. */
	CHUNKS_PER_THREAD = 16 * MiB / INPUT_CHUNK_SIZE,
	/* Those chunks, and as much again for a usual run's copy and window. */
	MEMORY_PER_THREAD = 32 * MiB,
};

struct decoded_input {
	struct input input;
	struct chunk *chunk; /* the reader's */
	struct chunk_queue queue;
	bool has_thread;
	pthread_t first_thread;
	struct run run;      /* without a thread */
	uint64_t run_chunks; /* how many the reader has had of the current run */
	uint64_t repeats;    /* how many it must drop, since it decodes that run again */

	pthread_mutex_t turn; /* guards all below */
	struct input *compressed;
	struct decoder decoder; /* for streaming, so that there is only one large window */
	unsigned thread_count;
	bool has_begun;
	bool was_detached; /* the latest run */
	bool is_over;
};

/* Each thread starts at most one more, and joins it. */
struct worker {
	struct decoded_input *decoded;
	struct run run;
	bool has_successor;
	pthread_t successor;
};

static void *work(void *argument);

static void start_successor(struct worker *worker)
{
	struct decoded_input *decoded = worker->decoded;

	if (worker->has_successor || decoded->thread_count == decoded->decoder.threads ||
	    decoded->thread_count >= decoder_thread_memory(&decoded->decoder) / MEMORY_PER_THREAD)
		return;
	worker->has_successor = pthread_create(&worker->successor, NULL, work, decoded) == 0;
	if (worker->has_successor)
		queue_set_limit(&decoded->queue,
		                (size_t)++decoded->thread_count * CHUNKS_PER_THREAD);
}

static void fill_chunk(struct run *run, struct chunk *chunk)
{
	chunk->status =
		run_decode(run, chunk->bytes + INPUT_MAX_PEEK, &chunk->size, &chunk->failure);
}

static void queue_last_chunk(struct chunk_queue *queue, struct run *run, struct chunk *chunk)
{
	chunk->source = run_finish(run);
	queue_mark_filled(queue, chunk);
}

/* Decodes the run into this chunk and as many more as it takes. Returns whether another follows. */
static bool queue_run(struct chunk_queue *queue, struct run *run, struct chunk *chunk)
{
	for (;;) {
		fill_chunk(run, chunk);

		const enum run_status status = chunk->status;
		struct chunk *next = status == RUN_GOES_ON ? queue_insert(queue, chunk) : NULL;

		if (!next) {
			queue_last_chunk(queue, run, chunk);
			return status == RUN_ENDED;
		}
		queue_mark_filled(queue, chunk);
		chunk = next;
	}
}

/* Streamed bytes cannot be put back, so no earlier run may be in doubt. */
static bool stream_run(struct worker *worker, struct chunk *chunk)
{
	struct decoded_input *decoded = worker->decoded;

	if (decoded->was_detached && !queue_await_front(&decoded->queue, chunk))
		return false;
	decoded->was_detached = false;
	return queue_run(&decoded->queue, &worker->run, chunk);
}

/* Streams runs until it has detached one, and returns the first chunk for that; or NULL. */
static struct chunk *take_turn(struct worker *worker)
{
	struct decoded_input *decoded = worker->decoded;
	struct chunk *chunk;

	while (!decoded->is_over && (chunk = queue_append(&decoded->queue))) {
		run_begin(&worker->run, decoded->compressed, &decoded->decoder);

		const int detached = decoded->has_begun && decoded->decoder.threads > 1
		                             ? run_detach(&worker->run, &chunk->failure)
		                             : 0;

		decoded->has_begun = true;
		if (detached > 0) {
			decoded->was_detached = true;
			decoded->is_over = worker->run.guessed_end == RUN_WAS_LAST;
			if (!decoded->is_over)
				start_successor(worker);
			return chunk;
		}
		if (detached < 0) {
			chunk->status = RUN_FAILED;
			queue_last_chunk(&decoded->queue, &worker->run, chunk);
		}
		decoded->is_over = detached < 0 || !stream_run(worker, chunk);
	}
	return NULL;
}

static void *work(void *argument)
{
	struct decoded_input *decoded = argument;
	struct worker worker = {.decoded = decoded};
	struct chunk *chunk;

	do {
		pthread_mutex_lock(&decoded->turn);
		chunk = take_turn(&worker);
		pthread_mutex_unlock(&decoded->turn);
	} while (chunk && queue_run(&decoded->queue, &worker.run, chunk));
	run_free(&worker.run);
	if (worker.has_successor)
		pthread_join(worker.successor, NULL);
	return NULL;
}

/* Without a thread, the reader fills one chunk again and again. */
static struct chunk *decode_here(struct decoded_input *decoded, struct error *error)
{
	struct chunk *chunk = decoded->chunk;

	if (!chunk || chunk->status == RUN_ENDED)
		run_begin(&decoded->run, decoded->compressed, &decoded->decoder);
	if (!chunk && !(chunk = queue_append(&decoded->queue))) {
		fail_memory(error);
		return NULL;
	}
	fill_chunk(&decoded->run, chunk);
	return chunk;
}

/* Puts back the run whose last chunk the reader has, and all that are queued behind it. */
static int unread_runs(struct decoded_input *decoded, struct error *error)
{
	struct run_source *source = &decoded->chunk->source;

	for (const struct chunk *later = decoded->queue.first; later; later = later->next)
		if (array_extend(&source->bytes, &later->source.bytes, error) < 0)
			return -1;
	decoded->decoder.carry = source->carry;
	return input_unread(decoded->compressed, &source->bytes, error);
}

/* Goes back to the start of a run that is in doubt. The reader decodes from there on. */
static int take_over(struct decoded_input *decoded, struct error *error)
{
	struct chunk *chunk = decoded->chunk;

	if (await_thread(decoded->first_thread, decoded->input.monitor, error) < 0)
		return -1;
	decoded->has_thread = false;
	decoded->repeats = decoded->run_chunks;
	chunk->status = unread_runs(decoded, &chunk->failure) < 0 ? RUN_FAILED : RUN_ENDED;
	return 0;
}

/* Makes the next chunk the reader's. Returns how many of its bytes are to be read, or -1. */
static ssize_t advance(struct decoded_input *decoded, struct error *error)
{
	struct monitor *monitor = decoded->input.monitor;

	if (decoded->chunk && decoded->chunk->status == RUN_IN_DOUBT)
		return take_over(decoded, error);

	struct chunk *chunk = decoded->has_thread ? queue_take(&decoded->queue, monitor, error)
	                                          : decode_here(decoded, error);

	if (!chunk)
		return -1;
	decoded->chunk = chunk;
	if (chunk->status == RUN_FAILED || chunk->status == RUN_IN_DOUBT)
		return 0;
	if (decoded->repeats > 0) {
		decoded->repeats--;
		return monitor_advance(monitor, 0, error);
	}
	decoded->run_chunks = chunk->status == RUN_GOES_ON ? decoded->run_chunks + 1 : 0;
	return (ssize_t)chunk->size;
}

static bool is_final(const struct chunk *chunk)
{
	return chunk && (chunk->status == RUN_WAS_LAST || chunk->status == RUN_FAILED);
}

static ssize_t refill_decoded(struct input *input, uint8_t **bytes, struct error *error)
{
	struct decoded_input *decoded = (struct decoded_input *)input;
	ssize_t size = 0;

	while (size == 0 && !is_final(decoded->chunk))
		size = advance(decoded, error);
	if (size < 0)
		return -1;
	if (decoded->chunk->status == RUN_FAILED) {
		*error = decoded->chunk->failure;
		return -1;
	}
	*bytes = decoded->chunk->bytes + INPUT_MAX_PEEK;
	return size;
}

static void close_decoded(struct input *input)
{
	struct decoded_input *decoded = (struct decoded_input *)input;

	if (decoded->has_thread) {
		if (!input->ended)
			atomic_store(&decoded->compressed->abandoned, true);
		queue_close(&decoded->queue);
		pthread_join(decoded->first_thread, NULL);
	}
	decoder_free(&decoded->decoder);
	queue_free(&decoded->queue);
	pthread_mutex_destroy(&decoded->turn);
	free(decoded);
}

struct input *input_open_decoded(struct input *compressed, const struct compression *compression,
                                 unsigned threads, struct error *error)
{
	static const struct input_type type = {refill_decoded, NULL, close_decoded, NULL};
	struct decoded_input *decoded = allocate_zeroed(1, sizeof(*decoded), error);

	if (!decoded)
		return NULL;
	*decoded = (struct decoded_input){
		.input = {.type = &type, .monitor = compressed->monitor, .is_decoded = true},
		.turn = PTHREAD_MUTEX_INITIALIZER,
		.compressed = compressed,
		.decoder = {.compression = compression, .threads = min_u32(threads, MAX_THREADS)},
		.thread_count = 1};
	queue_init(&decoded->queue, CHUNKS_FOR_STREAMING);
	decoded->has_thread =
		threads > 0 && pthread_create(&decoded->first_thread, NULL, work, decoded) == 0;
	if (!decoded->has_thread)
		decoded->decoder.threads = 0;
	return &decoded->input;
}
