/*
 * The stage for outputs that need a volume in order. It cuts the used parts into chunks, fills and
 * transforms those on all threads, and emits them one at a time, in ascending order.
 */
#pragma once

#include "base/monitor.h"
#include "output/volume.h"

struct chunk {
	struct span span;      /* of the volume */
	struct buffer buffer;  /* holds its bytes */
	size_t size;           /* of those bytes: the span's length, until it is transformed */
	struct buffer encoded; /* for a transform that must keep the bytes too */
};

struct ordered_stage {
	/*
	 * Chunks start and end at multiples of this, or at the end of the volume, and hold every
	 * unit that is at all in use. They are about 512 KiB, unless the unit or a piece is larger.
	 * The cuts do not depend on the number of threads.
	 */
	uint64_t unit;
	/*
	 * May be NULL. Runs on many threads at once. It may change the chunk's bytes and size, and
	 * exchange the chunk's buffer for one of its own.
	 */
	int (*transform)(void *context, struct chunk *chunk, unsigned worker, struct error *error);
	/* Runs on any one thread at a time. After a failure, no later chunk is emitted. */
	int (*emit)(void *context, const struct chunk *chunk, struct error *error);
	void *context;
	unsigned jobs;
	struct monitor *monitor; /* is advanced by the used bytes of each chunk */
	bool pads_last_unit;     /* with zeros past the end of the volume */
};

/*
 * All earlier rounds must have ended, and this ends the final one. It holds at most two chunks for
 * each job. Of several errors, it returns that of the lowest chunk.
 */
int emit_in_order(const struct ordered_stage *stage, struct volume *volume, struct error *error);
