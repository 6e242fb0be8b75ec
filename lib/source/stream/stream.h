/* A sequence of bytes that is read once, through a window. It may be a file, a pipe or decoded. */
#pragma once

#include <stdatomic.h>
#include <sys/types.h>

#include "base/monitor.h"

enum {
	STREAM_MAX_PEEK = 4096,
	STREAM_CHUNK_SIZE = 512 * 1024,
};

struct stream;

struct stream_type {
	/*
	 * Points to the next bytes, and returns their count, 0 at the end, or -1. They follow
	 * STREAM_MAX_PEEK bytes that the caller may overwrite, and last until the next call.
	 */
	ssize_t (*refill)(struct stream *stream, uint8_t **chunk, struct error *error);
	/*
	 * Optional: passes over `count` bytes, or all that remain, without reading them, and says
	 * how many. It gives 0 where reading them is better.
	 */
	uint64_t (*jump)(struct stream *stream, uint64_t count);
	void (*close)(struct stream *stream);
};

/* Each type of stream begins with this. */
struct stream {
	const struct stream_type *type;
	struct monitor *monitor;
	uint8_t *next; /* the window */
	size_t available;
	uint64_t offset; /* of `next` */
	bool ended;      /* nothing follows the window */
	bool is_decoded;
	atomic_bool abandoned; /* tells a thread that waits for input to give up */
	struct digest *digest; /* if set, sees every byte */
	struct spool *spool;   /* if set, points into the window, and is flushed before it moves */
};

/* Neither takes over the descriptor. The first reads `size` bytes from `start` on. */
struct stream *stream_open_range(int fd, uint64_t start, uint64_t size, struct monitor *monitor,
                                 struct error *error);
struct stream *stream_open_pipe(int fd, struct monitor *monitor, struct error *error);
void stream_close(struct stream *stream);

/* Makes `count` bytes available, or all that remain. `count` is at most STREAM_MAX_PEEK. */
int stream_peek(struct stream *stream, size_t count, struct error *error);

/* Moves past bytes that are available. */
static inline void stream_consume(struct stream *stream, size_t count)
{
	stream->next += count;
	stream->available -= count;
	stream->offset += count;
}

/* Moves past `count` bytes, or to the end if that comes first. */
int stream_skip(struct stream *stream, uint64_t count, struct error *error);

/* Moves past the zeros with which archives and compressed data are padded. */
int stream_skip_padding(struct stream *stream, struct error *error);

struct place_text {
	char text[64];
};

/* "offset 512", or "offset 512 of the decompressed data". */
struct place_text stream_place(const struct stream *stream, uint64_t offset);
