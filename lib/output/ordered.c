/* Each chunk is a batch of a pipeline. */
#include "output/ordered.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/pipeline.h"

#define CHUNK_SIZE (512 * KiB)
#define CHUNKS_PER_JOB 2

struct ordering {
	const struct ordered_stage *stage;
	struct volume *volume;
};

struct batch {
	struct chunk chunk;
	size_t first_piece;
	uint64_t used_bytes;
	bool has_failed;
	struct error error;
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

static int cut_volume(void *context, struct pipeline *pipeline, struct error *error)
{
	const struct ordering *ordering = context;
	const struct volume *volume = ordering->volume;
	const struct piece *pieces = volume->pieces.items;
	const uint64_t unit = ordering->stage->unit;
	uint64_t end = 0;

	for (size_t next = 0; next < volume->pieces.count;) {
		const uint64_t start = max_u64(end, round_down(pieces[next].span.offset, unit));
		struct batch *batch = pipeline_batch(pipeline);

		end = find_chunk_end(volume, next, start, unit);
		if (!ordering->stage->pads_last_unit)
			end = min_u64(end, volume->size);
		batch->chunk.span = (struct span){start, end - start};
		batch->first_piece = next;
		batch->used_bytes = 0;
		for (; next < volume->pieces.count && pieces[next].span.offset < end; next++) {
			const struct span *piece = &pieces[next].span;

			batch->used_bytes +=
				min_u64(span_end(piece), end) - max_u64(piece->offset, start);
			if (span_end(piece) > end)
				break;
		}
		if (pipeline_submit(pipeline, error) < 0)
			return -1;
	}
	return 0;
}

static void prepare(void *context, void *untyped, unsigned worker)
{
	const struct ordering *ordering = context;
	const struct ordered_stage *stage = ordering->stage;
	struct batch *batch = untyped;
	struct chunk *chunk = &batch->chunk;
	struct error *error = &batch->error;

	chunk->size = (size_t)chunk->span.length;
	batch->has_failed =
		monitor_advance(stage->monitor, 0, error) < 0 ||
		buffer_make_room(&chunk->buffer, chunk->span.length, error) < 0 ||
		volume_fill_range(ordering->volume, batch->first_piece, chunk->span, worker,
	                          chunk->buffer.bytes, error) < 0 ||
		(stage->transform && stage->transform(stage->context, chunk, worker, error) < 0);
}

static int emit(void *context, void *untyped, struct error *error)
{
	const struct ordered_stage *stage = ((const struct ordering *)context)->stage;
	const struct batch *batch = untyped;

	if (batch->has_failed) {
		*error = batch->error;
		return -1;
	}
	if (monitor_advance(stage->monitor, batch->used_bytes, error) < 0)
		return -1;
	return stage->emit(stage->context, &batch->chunk, error);
}

static void free_batch(void *untyped)
{
	struct batch *batch = untyped;

	free(batch->chunk.buffer.bytes);
	free(batch->chunk.encoded.bytes);
}

int emit_in_order(const struct ordered_stage *stage, struct volume *volume, struct error *error)
{
	const struct pipeline_stages stages = {.feed = cut_volume,
	                                       .work = prepare,
	                                       .collect = emit,
	                                       .collects_on_any_thread = true,
	                                       .monitor = stage->monitor,
	                                       .batch_size = sizeof(struct batch),
	                                       .batch_count = stage->jobs * CHUNKS_PER_JOB,
	                                       .free_batch = free_batch};

	if (run_pipeline(&stages, &(struct ordering){stage, volume}, stage->jobs, error) < 0)
		return -1;
	return volume_end_round(volume, volume->final_round, error);
}
