#include "compress/run.h"

#include <string.h>

#include "base/arithmetic.h"

/* Both count compressed bytes. The first makes the handover between threads cheap. */
#define RUN_SIZE (256 * KiB)
#define MAX_COPY_SIZE (16 * MiB)

int copy_peek(struct frame_copy *copy, size_t count, struct error *error)
{
	struct input *input = copy->input;

	while (input->available < count && !input->ended && !input_is_stalled(input, count))
		if (input_peek(input, input->available + 1, error) < 0)
			return -1;
	return input->available >= count;
}

int copy_bytes(struct frame_copy *copy, uint64_t count, struct error *error)
{
	struct input *input = copy->input;
	struct consumed_bytes *bytes = &copy->bytes;

	if (count > MAX_COPY_SIZE - bytes->count)
		return 0;
	if (array_reserve(bytes, (size_t)count, error) < 0)
		return -1;
	while (count > 0) {
		const int status = copy_peek(copy, 1, error);
		const size_t size = (size_t)min_u64(count, input->available);

		if (status <= 0)
			return status;
		memcpy(bytes->items + bytes->count, input->next, size);
		input_consume(input, size);
		bytes->count += size;
		count -= size;
	}
	return 1;
}

static bool is_at_magic(const struct decoder *decoder)
{
	const struct input *input = decoder->input;

	return compression_of(input->next, input->available) == decoder->compression;
}

void run_begin(struct run *run, struct input *input, struct decoder *decoder)
{
	decoder->input = input;
	run->decoder = decoder;
	run->end = input->offset + RUN_SIZE;
	run->in_frame = false;
	run->first_carry = decoder->carry;
}

/* Gives up at padding, and at anything else that is not a frame, except the end of the input. */
static int copy_run(struct run *run, struct error *error)
{
	struct frame_copy *copy = &run->copy;
	const struct input *input = copy->input;

	while (input->offset < run->end) {
		int status = copy_peek(copy, COMPRESSION_MAGIC_SIZE, error);

		if (input->ended && input->available == 0) {
			run->guessed_end = RUN_WAS_LAST;
			return copy->bytes.count > 0;
		}
		if (status > 0)
			status = is_in_stream(copy->carry) || is_at_magic(run->decoder);
		if (status > 0)
			status = run->decoder->compression->decoder->copy_frame(copy, error);
		if (status <= 0)
			return status;
	}
	run->guessed_end = RUN_ENDED;
	return 1;
}

int run_detach(struct run *run, struct error *error)
{
	struct decoder *shared = run->decoder;
	struct input *input = shared->input;
	struct frame_copy *copy = &run->copy;

	if (!shared->compression->decoder->copy_frame)
		return 0;
	*copy = (struct frame_copy){.input = input, .carry = shared->carry};

	const int status = copy_run(run, error);

	if (status <= 0)
		return status < 0 ? -1 : input_unread(input, &copy->bytes, error);
	run->copied = (struct input){.next = copy->bytes.items,
	                             .available = copy->bytes.count,
	                             .offset = input->offset - copy->bytes.count,
	                             .ended = true};
	run->own = (struct decoder){.compression = shared->compression,
	                            .input = &run->copied,
	                            .state = run->own.state,
	                            .carry = shared->carry};
	run->decoder = &run->own;
	shared->carry = copy->carry;
	return 1;
}

/* Returns 1 if a frame was begun, 0 if something else or nothing follows, or -1. */
static int begin_frame(struct decoder *decoder, struct error *error)
{
	if (!is_in_stream(decoder->carry)) {
		if (input_skip_padding(decoder->input, error) < 0 ||
		    input_peek(decoder->input, COMPRESSION_MAGIC_SIZE, error) < 0)
			return -1;
		if (!is_at_magic(decoder))
			return 0;
	}
	return decoder->compression->decoder->begin(decoder, error) < 0 ? -1 : 1;
}

static enum run_status decode_frames(struct run *run, uint8_t *out, size_t *size,
                                     struct error *error)
{
	struct decoder *decoder = run->decoder;

	for (*size = 0; *size < INPUT_CHUNK_SIZE;) {
		size_t count = 0;

		if (!run->in_frame && decoder->input->offset >= run->end)
			return RUN_ENDED;

		int status = run->in_frame ? 1 : begin_frame(decoder, error);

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

static bool has_ended_as_guessed(const struct run *run, enum run_status status)
{
	return status == run->guessed_end && run->copied.available == 0 &&
	       memcmp(&run->own.carry, &run->copy.carry, sizeof(struct frame_carry)) == 0;
}

enum run_status run_decode(struct run *run, uint8_t *out, size_t *size, struct error *error)
{
	const enum run_status status = decode_frames(run, out, size, error);
	const bool is_streamed = run->decoder != &run->own;

	return is_streamed || status == RUN_GOES_ON || has_ended_as_guessed(run, status)
	               ? status
	               : RUN_IN_DOUBT;
}

struct run_source run_finish(struct run *run)
{
	const struct run_source source = {run->copy.bytes, run->first_carry};

	run->copy.bytes = (struct consumed_bytes){0};
	return source;
}

void run_free(struct run *run)
{
	decoder_free(&run->own);
}
