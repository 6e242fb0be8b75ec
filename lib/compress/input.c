#include "compress/input.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/bytes.h"
#include "base/text.h"

/* Far above any tar blocking factor. Without a limit, reading /dev/zero would never end. */
#define MAX_PADDING GiB

void input_close(struct input *input)
{
	if (input)
		input->type->close(input);
}

/* Fetches the next chunk, and copies the bytes that are still available in front of it. */
static int refill(struct input *input, struct error *error)
{
	const struct input_observer *observer = input->observer;
	uint8_t rest[INPUT_MAX_PEEK];
	uint8_t *chunk;

	if (monitor_advance(input->monitor, 0, error) < 0)
		return -1;
	if (observer && input->chunk &&
	    observer->observe(observer->context, input->chunk, input->chunk_size, error) < 0)
		return -1;
	if (input->available)
		memcpy(rest, input->next, input->available);

	const ssize_t count = input->type->refill(input, &chunk, error);

	if (count < 0)
		return -1;
	input->chunk = chunk;
	input->chunk_size = (size_t)count;
	input->next = memcpy(chunk - input->available, rest, input->available);
	input->available += (size_t)count;
	input->ended = count == 0;
	return 0;
}

int input_peek(struct input *input, size_t count, struct error *error)
{
	while (input->available < count && !input->ended)
		if (refill(input, error) < 0)
			return -1;
	return 0;
}

bool input_is_stalled(struct input *input, size_t count)
{
	return input->available < count && !input->ended && input->type->is_stalled &&
	       input->type->is_stalled(input);
}

int input_skip(struct input *input, uint64_t count, struct error *error)
{
	for (;;) {
		const size_t near = (size_t)min_u64(count, input->available);

		if (near)
			input_consume(input, near);
		count -= near;
		if (count == 0 || input->ended)
			return 0;

		const uint64_t jumped =
			input->type->jump && !input->observer ? input->type->jump(input, count) : 0;

		input->offset += jumped;
		if (jumped > 0)
			return 0;
		if (refill(input, error) < 0)
			return -1;
	}
}

static size_t count_zeros(const uint8_t *bytes, size_t size)
{
	size_t count = 0;

	if (is_all_zero(bytes, size))
		return size;
	while (bytes[count] == 0)
		count++;
	return count;
}

int input_skip_padding(struct input *input, struct error *error)
{
	const uint64_t start = input->offset;

	while (input->offset - start <= MAX_PADDING) {
		if (input_peek(input, 1, error) < 0)
			return -1;
		if (input->available == 0 || input->next[0] != 0)
			return 0;
		input_consume(input, count_zeros(input->next, input->available));
	}
	return fail_with(error, "the zeros from %s on pass the padding limit of %s",
	                 input_offset_text(input, start).text, size_text(MAX_PADDING).text);
}

struct offset_text input_offset_text(const struct input *input, uint64_t offset)
{
	struct offset_text result;

	snprintf(result.text, sizeof(result.text), "offset %" PRIu64 "%s", offset,
	         input->is_decoded ? " of the decompressed data" : "");
	return result;
}
