#include "compress/run.h"

#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"

/* Both count compressed bytes. The first makes the handover between threads cheap. */
#define RUN_SIZE (256 * KiB)
#define MAX_COPY_SIZE (16 * MiB)

int copy_peek(struct frame_copy *copy, size_t count, struct error *error)
{
	if (input_is_stalled(copy->input, count))
		return 0;
	return input_peek(copy->input, count, error) < 0 ? -1 : copy->input->available >= count;
}

int copy_bytes(struct frame_copy *copy, uint64_t count, struct error *error)
{
	struct input *input = copy->input;

	if (count > MAX_COPY_SIZE - copy->count)
		return 0;
	if (array_reserve(copy, (size_t)count, error) < 0)
		return -1;
	while (count > 0) {
		const int status = copy_peek(copy, 1, error);
		const size_t size = (size_t)min_u64(count, input->available);

		if (status <= 0)
			return status;
		memcpy(copy->items + copy->count, input->next, size);
		input_consume(input, size);
		copy->count += size;
		count -= size;
	}
	return 1;
}

static bool is_at_frame(const struct decoder *decoder)
{
	const struct input *input = decoder->input;

	return compression_of(input->next, input->available) == decoder->compression;
}

void run_begin(struct run *run, struct input *input, struct decoder *decoder)
{
	run->input = decoder->input = input;
	run->decoder = decoder;
	run->end = input->offset + RUN_SIZE;
	run->in_frame = false;
}

/* The frame that follows confirms where the run ends. The last run gains nothing by detaching. */
static int copy_run(struct run *run, struct error *error)
{
	for (;;) {
		int status = copy_peek(&run->copy, COMPRESSION_MAGIC_SIZE, error);

		if (status > 0)
			status = is_at_frame(run->decoder);
		if (status <= 0 || run->input->offset >= run->end)
			return status;
		status = run->decoder->compression->decoder->copy_frame(&run->copy, error);
		if (status <= 0)
			return status;
	}
}

int run_detach(struct run *run, struct error *error)
{
	const struct compression *compression = run->decoder->compression;
	const uint64_t start = run->input->offset;

	if (!compression->decoder->copy_frame)
		return 0;
	run->copy.input = run->input;
	run->copy.count = 0;

	const int status = copy_run(run, error);

	run->copied = (struct input){.next = run->copy.items,
	                             .available = run->copy.count,
	                             .offset = start,
	                             .ended = true,
	                             .is_decoded = run->input->is_decoded};
	if (status > 0) {
		run->input = NULL;
		run->own.compression = compression;
		run->decoder = &run->own;
	}
	return status;
}

/* Returns 1 if a frame was begun, 0 if something else or nothing follows, or -1. */
static int begin_frame(struct run *run, struct error *error)
{
	struct decoder *decoder = run->decoder;

	if (input_skip_padding(decoder->input, error) < 0 ||
	    input_peek(decoder->input, COMPRESSION_MAGIC_SIZE, error) < 0)
		return -1;
	if (is_at_frame(decoder))
		return decoder->compression->decoder->begin(decoder, error) < 0 ? -1 : 1;
	return decoder->input == &run->copied
	               ? fail_damaged(decoder, "wrong length in a header", error)
	               : 0;
}

enum run_status run_decode(struct run *run, uint8_t *out, size_t *size, struct error *error)
{
	struct decoder *decoder = run->decoder;

	for (*size = 0; *size < INPUT_CHUNK_SIZE;) {
		size_t count = 0;

		/* A run that could not be detached may still have its start in the copy. */
		decoder->input = run->copied.available || !run->input ? &run->copied : run->input;
		if (!run->in_frame && !run->copied.available && decoder->input->offset >= run->end)
			return RUN_ENDED;

		int status = run->in_frame ? 1 : begin_frame(run, error);

		if (status == 0)
			return RUN_WAS_LAST;
		if (status > 0)
			status = decoder->compression->decoder->decode(
				decoder, out + *size, INPUT_CHUNK_SIZE - *size, &count, error);
		if (status < 0)
			return RUN_FAILED;
		run->in_frame = status == 0;
		*size += count;
	}
	return RUN_GOES_ON;
}

void run_free(struct run *run)
{
	decoder_free(&run->own);
	free(run->copy.items);
}
