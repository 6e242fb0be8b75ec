/*
 * A run is the frames that one thread decodes in one go: as many as it takes to reach RUN_SIZE.
 * If their ends can be found without decoding them, the run can be detached: it is copied out of
 * the input, which is then free for the next run. Detached or not, a run gives the same chunks.
 */
#pragma once

#include "compress/decoder.h"

enum run_status {
	RUN_GOES_ON,
	RUN_ENDED,
	RUN_WAS_LAST, /* the input stands at whatever follows the frames */
	RUN_FAILED,
};

/* Zero it before the first run. Later runs reuse its memory. */
struct run {
	struct input *input;     /* NULL once detached */
	struct decoder *decoder; /* the input's, or `own` */
	uint64_t end;            /* the offset from which on no frame is begun */
	bool in_frame;
	struct frame_copy copy;
	struct input copied; /* reads the copy */
	struct decoder own;
};

/* Begins a run where the input stands. It needs both arguments until it ends or is detached. */
void run_begin(struct run *run, struct input *input, struct decoder *decoder);

/* Only right after run_begin(). Returns 1 if it worked, 0 if the run needs the input, or -1. */
int run_detach(struct run *run, struct error *error);

/* Fills `out` with INPUT_CHUNK_SIZE bytes, or with fewer at the run's end. */
enum run_status run_decode(struct run *run, uint8_t *out, size_t *size, struct error *error);

void run_free(struct run *run);
