#include "compress/chunk_queue.h"

#include <stdlib.h>

#include "base/arithmetic.h"

void queue_init(struct chunk_queue *queue, size_t limit)
{
	*queue = (struct chunk_queue){.lock = PTHREAD_MUTEX_INITIALIZER,
	                              .filled = PTHREAD_COND_INITIALIZER,
	                              .moved = PTHREAD_COND_INITIALIZER,
	                              .limit = limit};
}

void queue_set_limit(struct chunk_queue *queue, size_t limit)
{
	pthread_mutex_lock(&queue->lock);
	queue->limit = limit;
	pthread_mutex_unlock(&queue->lock);
}

void queue_close(struct chunk_queue *queue)
{
	pthread_mutex_lock(&queue->lock);
	queue->is_closed = true;
	pthread_cond_broadcast(&queue->moved);
	pthread_mutex_unlock(&queue->lock);
}

static void free_chunks(struct chunk *chunk)
{
	for (struct chunk *next; chunk; chunk = next) {
		next = chunk->next;
		free(chunk->source.bytes.items);
		free(chunk);
	}
}

void queue_free(struct chunk_queue *queue)
{
	free_chunks(queue->first);
	free_chunks(queue->spares);
	free_chunks(queue->taken);
	pthread_cond_destroy(&queue->moved);
	pthread_cond_destroy(&queue->filled);
	pthread_mutex_destroy(&queue->lock);
}

/* Puts an empty chunk behind `previous`, which is NULL if the queue is empty. */
static struct chunk *link_chunk(struct chunk_queue *queue, struct chunk *previous)
{
	struct chunk **link = previous ? &previous->next : &queue->first;
	struct chunk *chunk = queue->spares;

	if (chunk) {
		queue->spares = chunk->next;
	} else if (!(chunk = malloc(sizeof(*chunk)))) {
		queue->lacks_memory = true;
		pthread_cond_signal(&queue->filled);
		return NULL;
	}
	chunk->is_filled = false;
	chunk->source = (struct run_source){0};
	chunk->next = *link;
	*link = chunk;
	if (!chunk->next)
		queue->last = chunk;
	queue->length++;
	return chunk;
}

/* Later chunks may take up all the room, so the thread that the reader waits for needs none. */
struct chunk *queue_insert(struct chunk_queue *queue, struct chunk *chunk)
{
	pthread_mutex_lock(&queue->lock);
	while (!queue->is_closed && queue->length >= queue->limit && chunk != queue->first)
		pthread_cond_wait(&queue->moved, &queue->lock);

	struct chunk *added =
		queue->is_closed ? NULL : link_chunk(queue, chunk ? chunk : queue->last);

	pthread_mutex_unlock(&queue->lock);
	return added;
}

struct chunk *queue_append(struct chunk_queue *queue)
{
	return queue_insert(queue, NULL);
}

bool queue_await_front(struct chunk_queue *queue, const struct chunk *chunk)
{
	pthread_mutex_lock(&queue->lock);
	while (!queue->is_closed && chunk != queue->first)
		pthread_cond_wait(&queue->moved, &queue->lock);

	const bool is_open = !queue->is_closed;

	pthread_mutex_unlock(&queue->lock);
	return is_open;
}

static size_t source_length(const struct chunk *chunk)
{
	return (size_t)divide_up(chunk->source.bytes.count, INPUT_CHUNK_SIZE);
}

void queue_mark_filled(struct chunk_queue *queue, struct chunk *chunk)
{
	pthread_mutex_lock(&queue->lock);
	queue->length += source_length(chunk);
	chunk->is_filled = true;
	if (chunk == queue->first)
		pthread_cond_signal(&queue->filled);
	pthread_mutex_unlock(&queue->lock);
}

static bool can_take(const struct chunk_queue *queue)
{
	return queue->first && queue->first->is_filled;
}

static struct chunk *take_first(struct chunk_queue *queue)
{
	if (queue->taken) {
		free(queue->taken->source.bytes.items);
		queue->taken->source.bytes.items = NULL;
		queue->taken->next = queue->spares;
		queue->spares = queue->taken;
	}
	queue->taken = queue->first;
	queue->first = queue->taken->next;
	queue->taken->next = NULL;
	if (!queue->first)
		queue->last = NULL;
	queue->length -= 1 + source_length(queue->taken);
	queue->is_closed |= queue->taken->status == RUN_IN_DOUBT;
	pthread_cond_broadcast(&queue->moved);
	return queue->taken;
}

struct chunk *queue_take(struct chunk_queue *queue, struct monitor *monitor, struct error *error)
{
	for (;;) {
		const struct timespec deadline = monitor_deadline();

		pthread_mutex_lock(&queue->lock);
		if (!can_take(queue) && !queue->lacks_memory)
			pthread_cond_timedwait(&queue->filled, &queue->lock, &deadline);

		const bool lacks_memory = queue->lacks_memory;
		struct chunk *chunk = can_take(queue) && !lacks_memory ? take_first(queue) : NULL;

		pthread_mutex_unlock(&queue->lock);
		if (chunk)
			return chunk;
		if ((lacks_memory ? fail_memory(error) : monitor_advance(monitor, 0, error)) < 0)
			return NULL;
	}
}
