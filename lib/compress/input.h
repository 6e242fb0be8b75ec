/*
 * Buffered input that is read once, from start to end: part of a file, a pipe, or the output of a
 * decoder. The reader peeks at the buffered bytes in place, and then consumes them.
 */
#pragma once

#include <stdatomic.h>
#include <sys/types.h>

#include "base/monitor.h"

enum {
	INPUT_MAX_PEEK = 4096,
	INPUT_CHUNK_SIZE = 512 * 1024,
};

struct input;

struct input_type {
	/*
	 * Points to the next chunk, and returns its size, 0 at the end, or -1. The chunk lasts
	 * until the next call. The caller may overwrite the INPUT_MAX_PEEK bytes in front of it.
	 */
	ssize_t (*refill)(struct input *input, uint8_t **chunk, struct error *error);
	/*
	 * Optional. Seeks past `count` bytes, or to the end, and returns how far it went. Returns 0
	 * if reading the bytes would be faster.
	 */
	uint64_t (*jump)(struct input *input, uint64_t count);
	void (*close)(struct input *input);
	/* Optional. Waits a moment for more bytes, and returns whether none came. */
	bool (*is_stalled)(struct input *input);
};

/*
 * Is shown each chunk just before its buffer is reused, and so has seen every byte once the input
 * has ended. An input with an observer never seeks.
 */
struct input_observer {
	int (*observe)(void *context, const uint8_t *chunk, size_t size, struct error *error);
	void *context;
};

/* Each type of input begins with this. */
struct input {
	const struct input_type *type;
	struct monitor *monitor;
	uint8_t *next; /* the first byte that is not consumed */
	size_t available;
	uint64_t offset; /* of `next` */
	bool ended;      /* nothing follows the available bytes */
	bool is_decoded;
	atomic_bool abandoned;           /* tells a thread that waits for a pipe to give up */
	struct input_observer *observer; /* or NULL */
	uint8_t *chunk;                  /* from the last refill */
	size_t chunk_size;
};

/* Neither takes over the descriptor. The first reads `size` bytes from `start` on. */
struct input *input_open_range(int fd, uint64_t start, uint64_t size, struct monitor *monitor,
                               struct error *error);
struct input *input_open_pipe(int fd, struct monitor *monitor, struct error *error);
void input_close(struct input *input);

/* Makes `count` bytes available, or all that remain. `count` is at most INPUT_MAX_PEEK. */
int input_peek(struct input *input, size_t count, struct error *error);

/*
 * Whether input_peek() would wait for a writer that has paused. Whoever holds bytes back should
 * then pass them on first, since they may show an error.
 */
bool input_is_stalled(struct input *input, size_t count);

/* Moves past bytes that are available. They stay in memory until the next refill. */
static inline void input_consume(struct input *input, size_t count)
{
	input->next += count;
	input->available -= count;
	input->offset += count;
}

/* Moves past `count` bytes, or to the end if that comes first. */
int input_skip(struct input *input, uint64_t count, struct error *error);

/* Moves past the zeros with which archives and compressed data are padded. */
int input_skip_padding(struct input *input, struct error *error);

struct offset_text {
	char text[64];
};

/* For messages: "offset 512", or "offset 512 of the decompressed data". */
struct offset_text input_offset_text(const struct input *input, uint64_t offset);
