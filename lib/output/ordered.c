/*
 * Chunk N is prepared in slot N % slot_count of a ring. A thread that has prepared a chunk leaves
 * it there and takes the next, so it waits only when the ring is full. Whichever thread finds the
 * oldest chunk ready, and nobody emitting, emits until it meets one that is not ready.
 */
#include "output/ordered.h"

#include <errno.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/workers.h"

#define CHUNK_SIZE (512 * KiB)
#define SLOTS_PER_JOB 2

/* Where a chunk lies. */
struct cut {
	struct span span;
	size_t first_piece;
	uint64_t used_bytes;
};

struct slot {
	struct chunk chunk;
	bool is_ready;
};

struct ring {
	const struct ordered_stage *stage;
	struct volume *volume;
	struct {
		ARRAY_OF(struct cut);
	} cuts;
	struct slot *slots;
	size_t slot_count;

	pthread_mutex_t lock; /* guards what follows, and each slot's is_ready */
	pthread_cond_t has_moved;
	size_t emitted;
	bool is_emitting;
	size_t end; /* chunks from this one on are dropped, because it has failed */
	struct error *error;
};

/*
 * A chunk ends with a piece where the unit allows it, so that few pieces are filled twice. Volumes
 * cut long runs at round offsets, so the limit is one too.
 */
static uint64_t find_chunk_end(const struct volume *volume, size_t first, uint64_t start,
                               uint64_t unit)
{
	const struct piece *pieces = volume->pieces.items;
	const uint64_t limit = round_down(start, CHUNK_SIZE) + CHUNK_SIZE;
	uint64_t end = span_end(&pieces[first].span);

	if (pieces[first].is_zeros)
		end = min_u64(end, limit);
	for (size_t i = first + 1; i < volume->pieces.count; i++) {
		const struct span *next = &pieces[i].span;

		if (span_end(next) > limit || round_down(next->offset, unit) > round_up(end, unit))
			break;
		end = span_end(next);
	}
	return round_up(end, unit);
}

static int cut_volume(struct ring *ring, struct error *error)
{
	const struct volume *volume = ring->volume;
	const struct piece *pieces = volume->pieces.items;
	const uint64_t unit = ring->stage->unit;
	uint64_t end = 0;

	for (size_t next = 0; next < volume->pieces.count;) {
		const uint64_t start = max_u64(end, round_down(pieces[next].span.offset, unit));

		end = find_chunk_end(volume, next, start, unit);
		if (!ring->stage->pads_last_unit)
			end = min_u64(end, volume->size);

		struct cut cut = {{start, end - start}, next, 0};

		for (; next < volume->pieces.count && pieces[next].span.offset < end; next++) {
			const struct span *piece = &pieces[next].span;

			cut.used_bytes +=
				min_u64(span_end(piece), end) - max_u64(piece->offset, start);
			if (span_end(piece) > end)
				break;
		}
		if (array_append(&ring->cuts, error, cut) < 0)
			return -1;
	}
	return 0;
}

static struct slot *slot_of(const struct ring *ring, size_t number)
{
	return &ring->slots[number % ring->slot_count];
}

static int prepare(const struct ring *ring, size_t number, unsigned worker, struct error *error)
{
	const struct ordered_stage *stage = ring->stage;
	const struct cut *cut = &ring->cuts.items[number];
	struct chunk *chunk = &slot_of(ring, number)->chunk;

	chunk->span = cut->span;
	chunk->size = (size_t)cut->span.length;
	if (buffer_make_room(&chunk->buffer, cut->span.length, error) < 0 ||
	    volume_fill_range(ring->volume, cut->first_piece, cut->span, worker,
	                      chunk->buffer.bytes, error) < 0)
		return -1;
	return stage->transform ? stage->transform(stage->context, chunk, worker, error) : 0;
}

static int emit(const struct ring *ring, size_t number, struct error *error)
{
	const struct ordered_stage *stage = ring->stage;

	if (monitor_advance(stage->monitor, ring->cuts.items[number].used_bytes, error) < 0)
		return -1;
	return stage->emit(stage->context, &slot_of(ring, number)->chunk, error);
}

/* The user's callback runs without the lock. */
static int ask_to_go_on(struct ring *ring, struct error *error)
{
	pthread_mutex_unlock(&ring->lock);

	const int result = monitor_advance(ring->stage->monitor, 0, error);

	pthread_mutex_lock(&ring->lock);
	return result;
}

/* This and the next two functions are called with the lock held. */
static void record_failure(struct ring *ring, size_t number, const struct error *error)
{
	if (number >= ring->end)
		return;
	ring->end = number;
	*ring->error = *error;
	pthread_cond_broadcast(&ring->has_moved);
}

/* Only the calling thread runs the monitor's callbacks, so it must not sleep for long. */
static void await_slot(struct ring *ring, size_t number, struct error *error)
{
	while (number < ring->end && number >= ring->emitted + ring->slot_count) {
		const struct timespec deadline = monitor_deadline();

		if (pthread_cond_timedwait(&ring->has_moved, &ring->lock, &deadline) == ETIMEDOUT &&
		    ask_to_go_on(ring, error) < 0)
			record_failure(ring, number, error);
	}
}

static void emit_ready_chunks(struct ring *ring, struct error *error)
{
	if (ring->is_emitting)
		return;
	ring->is_emitting = true;
	while (ring->emitted < ring->end && slot_of(ring, ring->emitted)->is_ready) {
		const size_t number = ring->emitted;

		pthread_mutex_unlock(&ring->lock);

		const int result = emit(ring, number, error);

		pthread_mutex_lock(&ring->lock);
		if (result < 0) {
			record_failure(ring, number, error);
			break;
		}
		slot_of(ring, number)->is_ready = false;
		ring->emitted++;
		pthread_cond_broadcast(&ring->has_moved);
	}
	ring->is_emitting = false;
}

static bool claim_slot(struct ring *ring, size_t number, struct error *error)
{
	pthread_mutex_lock(&ring->lock);
	await_slot(ring, number, error);

	const bool is_wanted = number < ring->end;

	pthread_mutex_unlock(&ring->lock);
	return is_wanted;
}

/* It fails once any chunk has, which stops run_tasks(). The ring keeps the error. */
static int run_chunk(void *context, size_t number, unsigned worker, struct error *error)
{
	struct ring *ring = context;

	if (!claim_slot(ring, number, error))
		return -1;

	const bool is_ready = monitor_advance(ring->stage->monitor, 0, error) == 0 &&
	                      prepare(ring, number, worker, error) == 0;

	pthread_mutex_lock(&ring->lock);
	slot_of(ring, number)->is_ready = is_ready;
	if (!is_ready)
		record_failure(ring, number, error);
	emit_ready_chunks(ring, error);

	const bool has_failed = ring->end < ring->cuts.count;

	pthread_mutex_unlock(&ring->lock);
	return has_failed ? -1 : 0;
}

static int run_ring(struct ring *ring, struct error *error)
{
	const struct ordered_stage *stage = ring->stage;
	struct error of_tasks;

	ring->end = ring->cuts.count;
	if (run_tasks(stage->jobs, ring->cuts.count, run_chunk, ring, stage->monitor, &of_tasks) ==
	    0)
		return 0;
	/* If no chunk has failed, the user has cancelled while the last ones were emitted. */
	if (ring->end == ring->cuts.count)
		*error = of_tasks;
	return -1;
}

int emit_in_order(const struct ordered_stage *stage, struct volume *volume, struct error *error)
{
	struct ring ring = {.stage = stage,
	                    .volume = volume,
	                    .slot_count = (size_t)stage->jobs * SLOTS_PER_JOB,
	                    .lock = PTHREAD_MUTEX_INITIALIZER,
	                    .has_moved = PTHREAD_COND_INITIALIZER,
	                    .error = error};

	ring.slots = allocate_zeroed(ring.slot_count, sizeof(*ring.slots), error);
	if (!ring.slots)
		return -1;

	const int result = cut_volume(&ring, error) < 0 ? -1 : run_ring(&ring, error);

	for (size_t i = 0; i < ring.slot_count; i++) {
		free(ring.slots[i].chunk.buffer.bytes);
		free(ring.slots[i].chunk.encoded.bytes);
	}
	free(ring.slots);
	free(ring.cuts.items);
	pthread_cond_destroy(&ring.has_moved);
	pthread_mutex_destroy(&ring.lock);
	return result < 0 ? -1 : volume_end_round(volume, volume->final_round, error);
}
