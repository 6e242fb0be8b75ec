#include "output/format/compressing.h"

#include <string.h>

#include "base/arithmetic.h"
#include "base/workers.h"
#include "output/ordered.h"
#include "output/rounds.h"

struct compressing {
	const struct compressing_stage *stage;
	int level;
	void *encoders[MAX_WORKERS]; /* each is opened when its worker first needs it */
};

/* A chunk's `encoded` buffer has one of these for each unit, with room for the worst case. */
struct result {
	size_t size;
	uint8_t bytes[];
};

static size_t result_stride(const struct compressing_stage *stage)
{
	return (size_t)round_up(sizeof(struct result) + encoded_bound(stage->unit_size),
	                        _Alignof(struct result));
}

static struct result *result_of(const struct compressing_stage *stage, const struct chunk *chunk,
                                size_t at)
{
	return (struct result *)(chunk->encoded.bytes +
	                         at / stage->unit_size * result_stride(stage));
}

/* Most units of the log, and of any other filler, repeat an earlier one of their chunk. */
static const struct result *find_twin(const struct compressing_stage *stage,
                                      const struct chunk *chunk, size_t at)
{
	const uint8_t *plain = chunk->buffer.bytes;

	if (chunk->size - at < stage->unit_size)
		return NULL;
	for (size_t earlier = 0; earlier < at; earlier += stage->unit_size)
		if (memcmp(plain + earlier, plain + at, stage->unit_size) == 0)
			return result_of(stage, chunk, earlier);
	return NULL;
}

static int compress_unit(const struct compressing_stage *stage, void *encoder,
                         const struct chunk *chunk, size_t at, struct error *error)
{
	const struct result *twin = find_twin(stage, chunk, at);
	struct result *result = result_of(stage, chunk, at);

	if (twin) {
		memcpy(result, twin, sizeof(*twin) + twin->size);
		return 0;
	}
	return stage->encoder->encode(encoder, chunk->buffer.bytes + at,
	                              (size_t)min_u64(stage->unit_size, chunk->size - at),
	                              result->bytes, &result->size, error);
}

static int compress_chunk(void *context, struct chunk *chunk, unsigned worker, struct error *error)
{
	struct compressing *self = context;
	const struct compressing_stage *stage = self->stage;
	const uint64_t units = divide_up(chunk->size, stage->unit_size);

	if (!self->encoders[worker])
		self->encoders[worker] = stage->encoder->open(self->level, error);
	if (!self->encoders[worker] ||
	    buffer_make_room(&chunk->encoded, units * result_stride(stage), error) < 0)
		return -1;
	for (size_t at = 0; at < chunk->size; at += stage->unit_size)
		if (compress_unit(stage, self->encoders[worker], chunk, at, error) < 0)
			return -1;
	return 0;
}

static int hand_over(void *context, const struct chunk *chunk, struct error *error)
{
	const struct compressing_stage *stage = ((struct compressing *)context)->stage;

	for (size_t at = 0; at < chunk->size; at += stage->unit_size) {
		const struct result *result = result_of(stage, chunk, at);
		const struct compressed_unit unit = {
			.span = {chunk->span.offset + at,
		                 min_u64(stage->unit_size, chunk->size - at)},
			.plain = chunk->buffer.bytes + at,
			.bytes = result->bytes,
			.size = result->size,
		};

		if (stage->take(stage->context, &unit, error) < 0)
			return -1;
	}
	return 0;
}

int begin_compressed(const struct transfer *transfer, struct volume *volume, struct error *error)
{
	if (run_early_rounds(volume, transfer->jobs, transfer->monitor, error) < 0 ||
	    begin_writing_stage(transfer, volume, error) < 0)
		return -1;
	return target_begin(transfer->target, 0, &(struct span_list){0}, error);
}

int compress_in_order(const struct compressing_stage *stage, const struct transfer *transfer,
                      struct volume *volume, struct error *error)
{
	const int level = transfer->compression.level;
	struct compressing self = {.stage = stage,
	                           .level = level > 0 ? level : stage->encoder->default_level};
	const struct ordered_stage ordered = {
		.unit = stage->unit_size,
		.transform = compress_chunk,
		.emit = hand_over,
		.context = &self,
		.jobs = transfer->jobs,
		.monitor = transfer->monitor,
		.pads_last_unit = stage->pads_last_unit,
	};
	const int result = emit_in_order(&ordered, volume, error);

	for (size_t i = 0; i < MAX_WORKERS; i++)
		if (self.encoders[i])
			stage->encoder->close(self.encoders[i]);
	return result;
}
