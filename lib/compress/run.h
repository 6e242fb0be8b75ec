/*
 * A run is the frames that one thread decodes in one go: as many as it takes to reach RUN_SIZE.
 * If their ends can be guessed without decoding them, the run can be detached: it is copied out of
 * the input, which is then free for the next run.
 *
 * Only decoding proves the guess, and only the input itself can show that data is damaged. So a
 * detached run either gives the same chunks as if it were streamed, or ends early in RUN_IN_DOUBT.
 */
#pragma once

#include "compress/decoder.h"

enum run_status {
	RUN_GOES_ON,
	RUN_ENDED,
	RUN_WAS_LAST, /* the input stands at whatever follows the frames */
	RUN_FAILED,
	RUN_IN_DOUBT, /* it must be decoded again, from the input, and later runs are void */
};

/* What a run took from the input: enough to put it back. */
struct run_source {
	struct consumed_bytes bytes;
	struct frame_carry carry; /* at its start */
};

/* Zero it before the first run. Later runs reuse its decoder. */
struct run {
	struct decoder *decoder; /* the input's, or `own` once detached */
	uint64_t end;            /* the offset from which on no frame is begun */
	bool in_frame;
	struct frame_carry first_carry;
	struct frame_copy copy;
	enum run_status guessed_end;
	struct input copied; /* reads the copy */
	struct decoder own;
};

/* Begins a run where the input stands. It needs both arguments until it ends or is detached. */
void run_begin(struct run *run, struct input *input, struct decoder *decoder);

/* Only right after run_begin(). Returns 1 if it worked, 0 if the run needs the input, or -1. */
int run_detach(struct run *run, struct error *error);

/* Fills `out` with INPUT_CHUNK_SIZE bytes, or with fewer at the run's end. */
enum run_status run_decode(struct run *run, uint8_t *out, size_t *size, struct error *error);

/* Must follow each run that run_detach() was tried on. The caller frees the bytes. */
struct run_source run_finish(struct run *run);

void run_free(struct run *run);
