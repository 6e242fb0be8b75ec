/* The ordered stage and the rounds, on a volume that is not a filesystem. */
#include "support/unit.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/workers.h"
#include "output/ordered.h"
#include "output/rounds.h"

#define SIZE (24 * MiB + 1000)
#define NEVER UINT64_MAX

/* Each byte is a function of its offset and of how many bytes the earlier rounds have filled. */
struct pattern {
	struct volume volume;
	_Atomic uint64_t filled;
	uint64_t seeds[4];
	unsigned rounds_ended;
	uint64_t fails_from;
};

static void make_bytes(const struct pattern *pattern, const struct piece *piece, uint8_t *bytes)
{
	for (uint64_t i = 0; i < piece->span.length; i++)
		bytes[i] = (uint8_t)(1 + ((piece->span.offset + i) / 97 +
		                          pattern->seeds[piece->round]) %
		                                 251);
}

static int fill(struct volume *volume, size_t index, unsigned worker, void *buffer,
                struct error *error)
{
	struct pattern *pattern = (struct pattern *)volume;
	const struct piece *piece = &volume->pieces.items[index];

	(void)worker;
	if (piece->is_zeros || piece->round > pattern->rounds_ended)
		return fail_with(error, "piece %zu cannot be filled", index);
	if (piece->span.offset >= pattern->fails_from)
		return fail_with(error, "fill at %llu", (unsigned long long)piece->span.offset);
	make_bytes(pattern, piece, buffer);
	pattern->filled += piece->span.length;
	return 0;
}

static int end_round(struct volume *volume, unsigned round, struct error *error)
{
	struct pattern *pattern = (struct pattern *)volume;

	if (round != pattern->rounds_ended++)
		return fail_with(error, "round %u ends out of turn", round);
	pattern->seeds[round + 1] = pattern->filled;
	return 0;
}

static void add_piece(struct pattern *pattern, struct piece piece)
{
	struct error error;

	assert_int_equal(array_append(&pattern->volume.pieces, &error, piece), 0);
}

static void start_pattern(struct pattern *pattern)
{
	static const struct volume_methods methods = {.fill = fill, .end_round = end_round};

	*pattern = (struct pattern){.volume = {&methods, SIZE}, .fails_from = NEVER};
}

/* Pieces from one byte to several chunks, in three rounds, with and without gaps. */
static void make_uneven(struct pattern *pattern)
{
	static const uint64_t lengths[] = {512, 1, 300000, 4096, 1500000, 70000, 512 * KiB};
	static const uint64_t gaps[] = {0, 0, 100, 0, 200000};
	uint64_t offset = 0;

	start_pattern(pattern);
	pattern->volume.final_round = 2;
	for (size_t i = 0; offset < SIZE; i++) {
		const uint64_t length = min_u64(lengths[i % COUNT_OF(lengths)], SIZE - offset);

		add_piece(pattern, (struct piece){.span = {offset, length},
		                                  .round = (uint8_t)(i % 3),
		                                  .is_zeros = i % 4 == 0});
		offset += length + gaps[i % COUNT_OF(gaps)];
	}
}

/* One chunk for each MiB. */
static void make_even(struct pattern *pattern)
{
	start_pattern(pattern);
	for (uint64_t offset = 0; offset + MiB < SIZE; offset += MiB)
		add_piece(pattern, (struct piece){.span = {offset, 4096}});
}

struct run {
	struct ordered_stage stage;
	struct monitor monitor;
	struct buffer spares[MAX_WORKERS];
	uint8_t *decoded;
	uint64_t position;
	uint64_t encoded_size;
	atomic_uint transformed;
	atomic_uint emitted;
	uint64_t emit_fails_from;
	uint64_t cancels_from;
	struct error error;
};

/* Run-length encoding: pairs of a count and a byte. */
static int encode(void *context, struct chunk *chunk, unsigned worker, struct error *error)
{
	struct run *run = context;
	const struct buffer plain = chunk->buffer;
	struct buffer *packed = &run->spares[worker];
	size_t size = 0;

	if (++run->transformed > run->emitted + 2 * run->stage.jobs)
		return fail_with(error, "too many chunks are held");
	if (buffer_make_room(packed, 2 * chunk->size, error) < 0)
		return -1;
	for (size_t at = 0, count; at < chunk->size; at += count) {
		for (count = 1; count < 255 && at + count < chunk->size; count++)
			if (plain.bytes[at + count] != plain.bytes[at])
				break;
		packed->bytes[size++] = (uint8_t)count;
		packed->bytes[size++] = plain.bytes[at];
	}
	chunk->buffer = *packed;
	chunk->size = size;
	*packed = plain;
	return 0;
}

static int decode(void *context, const struct chunk *chunk, struct error *error)
{
	struct run *run = context;
	const uint64_t unit = run->stage.unit;
	const uint64_t end = span_end(&chunk->span);

	if (chunk->span.offset >= run->emit_fails_from)
		return fail_with(error, "emit at %llu", (unsigned long long)chunk->span.offset);
	if (chunk->span.offset < run->position || chunk->span.offset % unit != 0 ||
	    (end % unit != 0 && end != SIZE))
		return fail_with(error, "a chunk is out of order or not aligned");
	run->position = chunk->span.offset;
	for (const uint8_t *pair = chunk->buffer.bytes; pair < chunk->buffer.bytes + chunk->size;
	     pair += 2) {
		memset(run->decoded + run->position, pair[1], pair[0]);
		run->position += pair[0];
	}
	run->encoded_size += chunk->size;
	run->emitted++;
	return run->position == end ? 0 : fail_with(error, "a chunk has the wrong size");
}

static int on_progress(void *context, enum stage stage, uint64_t done, uint64_t total)
{
	(void)stage;
	(void)total;
	return done >= ((struct run *)context)->cancels_from;
}

static void start_run(struct run *run, uint64_t unit, unsigned jobs)
{
	*run = (struct run){
		.stage = {unit, encode, decode, run, jobs, &run->monitor},
		.monitor = {.on_progress = on_progress, .context = run},
		.decoded = calloc(SIZE, 1),
		.emit_fails_from = NEVER,
		.cancels_from = NEVER,
	};
}

static int deliver(struct run *run, struct pattern *pattern)
{
	if (run_early_rounds(&pattern->volume, run->stage.jobs, &run->monitor, &run->error) < 0 ||
	    monitor_begin(&run->monitor, STAGE_WRITING, 0, &run->error) < 0)
		return -1;
	return emit_in_order(&run->stage, &pattern->volume, &run->error);
}

static void clean_up(struct run *run, struct pattern *pattern)
{
	for (size_t i = 0; i < MAX_WORKERS; i++)
		free(run->spares[i].bytes);
	free(run->decoded);
	free(pattern->volume.pieces.items);
}

/* Returns the encoded size. */
static uint64_t check_round_trip(uint64_t unit, unsigned jobs)
{
	struct pattern pattern;
	struct run run;
	uint8_t *expected = calloc(SIZE, 1);
	uint64_t first_round = 0;

	make_uneven(&pattern);
	start_run(&run, unit, jobs);
	if (deliver(&run, &pattern) < 0)
		fail_msg("%s", run.error.message);
	for (size_t i = 0; i < pattern.volume.pieces.count; i++) {
		const struct piece *piece = &pattern.volume.pieces.items[i];

		if (piece->is_zeros)
			continue;
		make_bytes(&pattern, piece, expected + piece->span.offset);
		first_round += piece->round == 0 ? piece->span.length : 0;
	}
	assert_int_equal(memcmp(run.decoded, expected, SIZE), 0);
	assert_int_equal(pattern.seeds[1], first_round);
	assert_int_equal(pattern.rounds_ended, 3);
	assert_int_equal(run.monitor.done, volume_used_bytes(&pattern.volume));
	free(expected);
	clean_up(&run, &pattern);
	return run.encoded_size;
}

static void a_transform_changes_sizes_and_threads_change_nothing(void **state)
{
	static const uint64_t units[] = {1, 64 * KiB, MiB};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(units); i++) {
		const uint64_t size = check_round_trip(units[i], 1);

		assert_in_range(size, 1, SIZE / 20);
		assert_int_equal(check_round_trip(units[i], 5), size);
	}
}

static void the_lowest_error_wins_and_nothing_follows_it(void **state)
{
	static const struct {
		uint64_t fill, emit;
		const char *message;
	} cases[] = {{4 * MiB, NEVER, "fill at 4194304"},
	             {4 * MiB, 6 * MiB, "fill at 4194304"},
	             {5 * MiB, 4 * MiB, "emit at 4194304"}};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct pattern pattern;
		struct run run;

		make_even(&pattern);
		start_run(&run, 512, 4);
		pattern.fails_from = cases[i].fill;
		run.emit_fails_from = cases[i].emit;
		assert_int_equal(deliver(&run, &pattern), -1);
		assert_string_equal(run.error.message, cases[i].message);
		assert_int_equal(run.emitted, 4);
		assert_int_equal(pattern.rounds_ended, 0);
		clean_up(&run, &pattern);
	}
}

/* Holds the first chunk back until the ring is full, which takes a thread that does not wait. */
static int decode_late(void *context, const struct chunk *chunk, struct error *error)
{
	const struct run *run = context;

	while (run->transformed < 2 * run->stage.jobs)
		usleep(1000);
	return decode(context, chunk, error);
}

static void threads_work_on_while_an_earlier_chunk_is_emitted(void **state)
{
	struct pattern pattern;
	struct run run;

	(void)state;
	make_even(&pattern);
	start_run(&run, 512, 2);
	run.stage.emit = decode_late;
	assert_int_equal(deliver(&run, &pattern), 0);
	assert_int_equal(run.emitted, pattern.volume.pieces.count);
	clean_up(&run, &pattern);
}

/* On other threads it lasts until the user cancels, as a long gap in a stream might. */
static int decode_until_cancelled(void *context, const struct chunk *chunk, struct error *error)
{
	struct run *run = context;

	while (!pthread_equal(pthread_self(), run->monitor.owner) && chunk->span.offset >= MiB) {
		if (monitor_advance(&run->monitor, 0, error) < 0)
			return -1;
		usleep(1000);
	}
	return decode(context, chunk, error);
}

static void the_user_can_cancel_whichever_thread_emits(void **state)
{
	(void)state;
	for (unsigned jobs = 1; jobs <= 4; jobs++) {
		struct pattern pattern;
		struct run run;

		make_even(&pattern);
		start_run(&run, 512, jobs);
		run.stage.emit = decode_until_cancelled;
		run.cancels_from = 4097;
		assert_int_equal(deliver(&run, &pattern), -1);
		assert_int_equal(run.error.kind, ERROR_CANCELLED);
		assert_in_range(run.emitted, 0, 1);
		clean_up(&run, &pattern);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_transform_changes_sizes_and_threads_change_nothing),
		cmocka_unit_test(the_lowest_error_wins_and_nothing_follows_it),
		cmocka_unit_test(threads_work_on_while_an_earlier_chunk_is_emitted),
		cmocka_unit_test(the_user_can_cancel_whichever_thread_emits),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
