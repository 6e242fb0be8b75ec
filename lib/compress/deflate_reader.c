#include "compress/deflate_reader.h"

#include "base/arithmetic.h"

/* In compressed bytes. Each stream begins with the first, so a short one costs no thread. */
#define SHORTEST_PAUSE MiB
#define LONGEST_PAUSE (64 * MiB)

int deflate_begin(struct deflate_reader *reader, struct error *error)
{
	if (!reader->inflater && !(reader->inflater = inflater_new()))
		return fail_memory(error);
	inflater_reset(reader->inflater);
	reader->pause = max_u64(reader->pause, SHORTEST_PAUSE);
	return 0;
}

static struct deflate_segment *queued(struct deflate_reader *reader, size_t index)
{
	const size_t at = reader->first + index;

	return &reader->segments[at < reader->capacity ? at : at - reader->capacity];
}

static void back_off(struct deflate_reader *reader)
{
	reader->pause = max_u64(reader->next_pause, SHORTEST_PAUSE);
	reader->next_pause = min_u64(2 * reader->pause, LONGEST_PAUSE);
}

/* One segment for each thread, and one to read. */
static size_t count_segments(struct decoder *decoder)
{
	return (size_t)min_u64(min_u32(decoder->threads + 1, MAX_SEGMENTS),
	                       max_u64(decoder_thread_memory(decoder) / SEGMENT_MEMORY, 1));
}

static int fill_queue(struct deflate_reader *reader, struct decoder *decoder, struct error *error)
{
	if (reader->pause > 0 || decoder->threads < 2)
		return 0;
	if (reader->capacity == 0)
		reader->capacity = count_segments(decoder);
	while (reader->pause == 0 && reader->count < reader->capacity) {
		struct deflate_segment *segment = queued(reader, reader->count);
		const int status = segment_fill(segment, decoder->input, error);

		if (status < 0)
			return -1;
		if (reader->count++ > 0 && reader->block_follows)
			segment_send_scout(segment);
		reader->block_follows = status > 0;
		/* After a pause, one scout must show that they pay again. */
		if (!reader->block_follows || (segment->is_scouted && reader->next_pause > 0))
			back_off(reader);
	}
	return 0;
}

static void drop_first(struct deflate_reader *reader)
{
	const struct deflate_segment *segment = queued(reader, 0);

	if (segment->adopted > segment->produced / 3 * 2)
		reader->pause = reader->next_pause = 0;
	else if (segment->is_scouted)
		back_off(reader);
	reader->first = (size_t)(queued(reader, 1) - reader->segments);
	reader->count--;
}

/* Empties the queue into the input, which then stands where the inflater has stopped. */
static int unread_queue(struct deflate_reader *reader, struct input *input, struct error *error)
{
	struct deflate_segment *first = queued(reader, 0);
	struct consumed_bytes *bytes = &first->bytes;

	bytes->count = first->rest.available;
	memmove(bytes->items, first->rest.next, bytes->count);
	for (size_t i = 1; i < reader->count; i++) {
		segment_await_scout(queued(reader, i));
		if (array_extend(bytes, &queued(reader, i)->bytes, error) < 0)
			return -1;
	}
	if (reader->count > 1)
		back_off(reader);
	reader->count = 0;
	return input_unread(input, bytes, error);
}

static int report(enum inflate_status status, const struct decoder *decoder, struct error *error)
{
	if (status == INFLATE_DAMAGED)
		return fail_damaged(decoder, "invalid code", error);
	return status == INFLATE_LACKS_MEMORY ? fail_memory(error) : status == INFLATE_ENDED;
}

static int read_from_queue(struct deflate_reader *reader, struct decoder *decoder, uint8_t *out,
                           size_t room, size_t *count, struct error *error)
{
	struct deflate_segment *segment = queued(reader, 0);
	const enum inflate_status status =
		segment_read(segment, &reader->inflater, out, room, count);

	if (status != INFLATE_GOES_ON)
		return unread_queue(reader, decoder->input, error) < 0
		               ? -1
		               : report(status, decoder, error);
	if (*count == 0 && segment->rest.available == 0)
		drop_first(reader);
	return 0;
}

static int read_from_input(struct deflate_reader *reader, struct decoder *decoder, uint8_t *out,
                           size_t room, size_t *count, struct error *error)
{
	struct input *input = decoder->input;

	if (input_peek(input, 1, error) < 0)
		return -1;

	const size_t available = input->available;
	const enum inflate_status status = inflater_run(reader->inflater, input, out, room, count);

	reader->pause -= min_u64(reader->pause, available - input->available);
	if (status == INFLATE_GOES_ON && available == 0 && *count == 0)
		return fail_cut_short(decoder, error);
	return report(status, decoder, error);
}

int deflate_read(struct deflate_reader *reader, struct decoder *decoder, uint8_t *out, size_t room,
                 size_t *count, struct error *error)
{
	if (fill_queue(reader, decoder, error) < 0)
		return -1;
	return reader->count > 0 ? read_from_queue(reader, decoder, out, room, count, error)
	                         : read_from_input(reader, decoder, out, room, count, error);
}

void deflate_free(struct deflate_reader *reader)
{
	for (size_t i = 0; i < reader->capacity; i++)
		segment_free(&reader->segments[i]);
	inflater_free(reader->inflater);
}
