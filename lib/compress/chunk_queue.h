/*
 * Carries decompressed chunks from several threads to one reader, in order and in bounded memory.
 * A chunk gets its place in the queue before it is filled. Chunks are reused.
 */
#pragma once

#include "compress/run.h"

struct chunk {
	struct chunk *next;
	bool is_filled;
	enum run_status status; /* after these bytes */
	struct error failure;
	struct run_source source; /* in the last chunk of a run, until the next chunk is taken */
	size_t size;
	uint8_t bytes[INPUT_MAX_PEEK + INPUT_CHUNK_SIZE];
};

struct chunk_queue {
	pthread_mutex_t lock; /* guards all below, and the first two members of each chunk */
	pthread_cond_t filled;
	pthread_cond_t moved;
	struct chunk *first;
	struct chunk *last;
	struct chunk *taken; /* the reader has it */
	struct chunk *spares;
	size_t length; /* in chunks, with the sources that they hold */
	size_t limit;  /* on the length; the first chunk's thread, or a source, may pass it */
	bool is_closed;
	bool lacks_memory;
};

void queue_init(struct chunk_queue *queue, size_t limit);
void queue_set_limit(struct chunk_queue *queue, size_t limit);
/* Ends all waits for room, now and later. */
void queue_close(struct chunk_queue *queue);
void queue_free(struct chunk_queue *queue);

/*
 * These wait for room, and return a chunk to fill: at the end, or right behind `chunk`. They return
 * NULL if the queue is closed, or if memory has run out, which the reader is then told.
 */
struct chunk *queue_append(struct chunk_queue *queue);
struct chunk *queue_insert(struct chunk_queue *queue, struct chunk *chunk);

/* Waits until all earlier chunks have been taken. Returns false if the queue is closed. */
bool queue_await_front(struct chunk_queue *queue, const struct chunk *chunk);

void queue_mark_filled(struct chunk_queue *queue, struct chunk *chunk);

/*
 * Waits for the first chunk to be filled, and takes it. It lasts until another has been taken.
 * Taking one that is in doubt closes the queue.
 */
struct chunk *queue_take(struct chunk_queue *queue, struct monitor *monitor, struct error *error);
