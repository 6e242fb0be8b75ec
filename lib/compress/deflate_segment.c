#include "compress/deflate_segment.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "compress/deflate_blocks.h"

/* A twentieth of this is decoded twice in a root filesystem, and most of it in source code. */
#define SEGMENT_SIZE (2 * MiB)
#define LONGEST_SEARCH MiB
/* A scout stops here, and leaves the rest to the reader. */
#define MAX_SCOUTED_OUTPUT (SEGMENT_MEMORY - SEGMENT_SIZE - LONGEST_SEARCH)
#define COMPARISON_SIZE (64 * KiB)

int segment_fill(struct deflate_segment *segment, struct input *input, struct error *error)
{
	struct frame_copy copy = {.input = input, .bytes = segment->bytes};

	copy.bytes.count = 0;

	int status = copy_bytes(&copy, SEGMENT_SIZE, error);

	if (status > 0)
		status = copy_up_to_block(&copy, LONGEST_SEARCH, error);
	segment->scout.size = 0;
	*segment = (struct deflate_segment){
		.bytes = copy.bytes,
		.rest = {.next = copy.bytes.items, .available = copy.bytes.count},
		.scout = segment->scout};
	return status;
}

static void *decode_ahead(void *argument)
{
	struct scout *scout = argument;
	enum inflate_status status;
	size_t count;

	if (!inflater_resume(scout->inflater, memset(scout->output, 0, DEFLATE_WINDOW_SIZE)))
		return NULL;
	do {
		status = inflater_run(scout->inflater, &scout->rest, scout->output + scout->size,
		                      MAX_SCOUTED_OUTPUT - scout->size, &count);
		scout->size += count;
	} while (status == INFLATE_GOES_ON && count > 0 && scout->size < MAX_SCOUTED_OUTPUT);
	if (status != INFLATE_GOES_ON && status != INFLATE_ENDED)
		scout->size = 0;
	return NULL;
}

void segment_send_scout(struct deflate_segment *segment)
{
	struct scout *scout = &segment->scout;

	if (!scout->inflater)
		scout->inflater = inflater_new();
	if (!scout->output)
		scout->output = malloc(MAX_SCOUTED_OUTPUT);
	scout->rest =
		(struct input){.next = segment->bytes.items, .available = segment->bytes.count};
	segment->is_scouted = scout->has_thread =
		scout->inflater && scout->output &&
		pthread_create(&scout->thread, NULL, decode_ahead, scout) == 0;
}

void segment_await_scout(struct deflate_segment *segment)
{
	if (segment->scout.has_thread)
		pthread_join(segment->scout.thread, NULL);
	segment->scout.has_thread = false;
}

static void take_over_from_scout(struct deflate_segment *segment, struct inflater **inflater)
{
	struct scout *scout = &segment->scout;
	struct inflater *own = *inflater;

	*inflater = scout->inflater;
	scout->inflater = own;
	segment->rest = scout->rest;
	segment->adopted = scout->size - segment->produced;
}

/* `room` lies within the scout's output. */
static enum inflate_status read_and_compare(struct deflate_segment *segment,
                                            struct inflater **inflater, uint8_t *out, size_t room,
                                            size_t *count)
{
	const enum inflate_status status = inflater_run(
		*inflater, &segment->rest, out, (size_t)min_u64(room, COMPARISON_SIZE), count);
	const bool agrees = memcmp(out, segment->scout.output + segment->produced, *count) == 0;

	segment->agreeing = agrees ? segment->agreeing + *count : 0;
	return status;
}

enum inflate_status segment_read(struct deflate_segment *segment, struct inflater **inflater,
                                 uint8_t *out, size_t room, size_t *count)
{
	struct scout *scout = &segment->scout;
	enum inflate_status status = INFLATE_GOES_ON;

	if (scout->has_thread) {
		segment_await_scout(segment);
		if (!inflater_awaits_block(*inflater))
			scout->size = 0;
	}

	const size_t scouted = scout->size - (size_t)min_u64(scout->size, segment->produced);

	if (scouted == 0) {
		status = inflater_run(*inflater, &segment->rest, out, room, count);
	} else if (segment->agreeing < DEFLATE_WINDOW_SIZE) {
		status = read_and_compare(segment, inflater, out, (size_t)min_u64(room, scouted),
		                          count);
	} else {
		if (segment->adopted == 0)
			take_over_from_scout(segment, inflater);
		*count = (size_t)min_u64(room, scouted);
		memcpy(out, scout->output + segment->produced, *count);
	}
	segment->produced += *count;
	return status;
}

void segment_free(struct deflate_segment *segment)
{
	segment_await_scout(segment);
	inflater_free(segment->scout.inflater);
	free(segment->scout.output);
	free(segment->bytes.items);
}
