/*
 * An input of decompressed bytes. With a thread, the decoder fills a ring of chunks ahead of the
 * reader. Chunks have the same size without a thread, so errors are reported at the same offsets.
 */
#include <pthread.h>
#include <stdlib.h>

#include "compress/decoder.h"

enum {
	RING_SIZE = 8
};

struct chunk {
	ssize_t size; /* 0 at the end, and -1 after a failure */
	uint8_t bytes[INPUT_MAX_PEEK + INPUT_CHUNK_SIZE];
};

struct decoded_input {
	struct input input;
	struct decoder decoder;
	bool in_frame;
	struct error failure;

	bool has_thread;
	pthread_t thread;
	pthread_mutex_t lock; /* guards the counts and the flag below */
	pthread_cond_t changed;
	uint64_t filled;
	uint64_t taken; /* the reader still uses the last of these */
	bool closing;
	struct chunk ring[];
};

/* Returns 1 if another frame begins, 0 if something else or nothing follows, or -1. */
static int begin_frame(struct decoder *decoder, struct error *error)
{
	struct input *input = decoder->input;

	if (input_skip_padding(input, error) < 0 ||
	    input_peek(input, COMPRESSION_MAGIC_SIZE, error) < 0)
		return -1;
	if (compression_of(input->next, input->available) != decoder->compression)
		return 0;
	return decoder->compression->decoder->begin(decoder, error) < 0 ? -1 : 1;
}

static ssize_t decode_chunk(struct decoded_input *decoded, uint8_t *out)
{
	struct decoder *decoder = &decoded->decoder;
	size_t size = 0;

	while (size < INPUT_CHUNK_SIZE) {
		size_t count = 0;
		int status = decoded->in_frame ? 1 : begin_frame(decoder, &decoded->failure);

		if (status == 0)
			break;
		if (status > 0)
			status = decoder->compression->decoder->decode(decoder, out + size,
			                                               INPUT_CHUNK_SIZE - size,
			                                               &count, &decoded->failure);
		if (status < 0)
			return -1;
		decoded->in_frame = status == 0;
		size += count;
	}
	return (ssize_t)size;
}

static void *decode_ahead(void *argument)
{
	struct decoded_input *decoded = argument;

	for (bool more = true; more;) {
		struct chunk *chunk = &decoded->ring[decoded->filled % RING_SIZE];

		chunk->size = decode_chunk(decoded, chunk->bytes + INPUT_MAX_PEEK);
		more = chunk->size > 0;
		pthread_mutex_lock(&decoded->lock);
		decoded->filled++;
		pthread_cond_signal(&decoded->changed);
		while (more && !decoded->closing &&
		       decoded->filled - decoded->taken >= RING_SIZE - 1)
			pthread_cond_wait(&decoded->changed, &decoded->lock);
		more = more && !decoded->closing;
		pthread_mutex_unlock(&decoded->lock);
	}
	return NULL;
}

/* Gives the last chunk back and takes the next, or returns NULL after a short wait. */
static struct chunk *take_chunk(struct decoded_input *decoded)
{
	struct chunk *chunk = NULL;
	const struct timespec deadline = monitor_deadline();

	pthread_mutex_lock(&decoded->lock);
	if (decoded->taken == decoded->filled)
		pthread_cond_timedwait(&decoded->changed, &decoded->lock, &deadline);
	if (decoded->taken < decoded->filled) {
		chunk = &decoded->ring[decoded->taken++ % RING_SIZE];
		pthread_cond_signal(&decoded->changed);
	}
	pthread_mutex_unlock(&decoded->lock);
	return chunk;
}

static ssize_t refill_decoded(struct input *input, uint8_t **bytes, struct error *error)
{
	struct decoded_input *decoded = (struct decoded_input *)input;
	struct chunk *chunk = decoded->ring;

	if (decoded->has_thread) {
		while (!(chunk = take_chunk(decoded)))
			if (monitor_advance(input->monitor, 0, error) < 0)
				return -1;
	} else {
		chunk->size = decode_chunk(decoded, chunk->bytes + INPUT_MAX_PEEK);
	}
	if (chunk->size < 0)
		*error = decoded->failure;
	*bytes = chunk->bytes + INPUT_MAX_PEEK;
	return chunk->size;
}

static void close_decoded(struct input *input)
{
	struct decoded_input *decoded = (struct decoded_input *)input;

	if (decoded->has_thread) {
		if (!input->ended)
			atomic_store(&decoded->decoder.input->abandoned, true);
		pthread_mutex_lock(&decoded->lock);
		decoded->closing = true;
		pthread_cond_signal(&decoded->changed);
		pthread_mutex_unlock(&decoded->lock);
		pthread_join(decoded->thread, NULL);
	}
	if (decoded->decoder.state)
		decoded->decoder.compression->decoder->free(decoded->decoder.state);
	pthread_cond_destroy(&decoded->changed);
	pthread_mutex_destroy(&decoded->lock);
	free(decoded);
}

struct input *input_open_decoded(struct input *compressed, const struct compression *compression,
                                 bool use_thread, struct error *error)
{
	static const struct input_type type = {refill_decoded, NULL, close_decoded};
	struct decoded_input *decoded =
		malloc(sizeof(*decoded) + (use_thread ? RING_SIZE : 1) * sizeof(struct chunk));

	if (!decoded) {
		fail_memory(error);
		return NULL;
	}
	*decoded = (struct decoded_input){
		.input = {.type = &type, .monitor = compressed->monitor, .is_decoded = true},
		.decoder = {.compression = compression, .input = compressed},
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.changed = PTHREAD_COND_INITIALIZER};
	decoded->has_thread =
		use_thread && pthread_create(&decoded->thread, NULL, decode_ahead, decoded) == 0;
	return &decoded->input;
}
