/*
 * A segment is a stretch of a deflate stream that a thread, its scout, decodes ahead of the reader.
 *
 * The scout does not know the 32 KiB that came before, to which the data refers, and takes them for
 * zeros. So its output is wrong at first. But wrong bytes live on only while they are copied, and
 * in binaries and compressed files they soon die out. The reader decodes the start of the segment
 * again, until a whole window agrees with the scout's output. Both began with the same block, so
 * from there on they must agree, and the reader takes over the scout's output and its inflater.
 *
 * Nothing is taken on trust. If the segment did not begin with a block, or the two never agree, or
 * the scout met damage, the reader decodes it all.
 */
#pragma once

#include <pthread.h>

#include "compress/decoder.h"
#include "compress/inflater.h"

struct scout {
	bool has_thread;
	pthread_t thread;
	struct inflater *inflater;
	struct input rest; /* what it has not decoded */
	uint8_t *output;
	size_t size; /* of the output that may be of use */
};

/* Zero it before the first use. Later ones reuse its memory. */
struct deflate_segment {
	struct consumed_bytes bytes;
	struct input rest; /* what the reader's inflater has not had */
	bool is_scouted;
	struct scout scout;
	size_t produced; /* by the reader so far */
	size_t agreeing; /* how many of the last of those the scout has too */
	size_t adopted;  /* how many were the scout's */
};

enum {
	SEGMENT_MEMORY = 16 * 1024 * 1024 /* at most, with its scout */
};

/*
 * Moves bytes from the input to the segment. Returns 1 if a block seems to follow them, 0 if none
 * was found or the input has ended or stalled, or -1.
 */
int segment_fill(struct deflate_segment *segment, struct input *input, struct error *error);

/* For a segment that seems to begin with a block. Without memory or a thread, it does nothing. */
void segment_send_scout(struct deflate_segment *segment);

/* As inflater_run(), but it may exchange the inflater. It is done when it produces nothing. */
enum inflate_status segment_read(struct deflate_segment *segment, struct inflater **inflater,
                                 uint8_t *out, size_t room, size_t *count);

void segment_await_scout(struct deflate_segment *segment);
void segment_free(struct deflate_segment *segment);
