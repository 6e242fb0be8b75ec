/*
 * A target that can seek takes each piece as soon as it can be filled, so the sources are read
 * once. A stream needs the bytes in order. For it, the pieces that others depend
 * on are filled twice: first only to end their rounds, and then to be written.
 */
#include "output/transfer.h"

#include <stdlib.h>

#include "output/ordered.h"
#include "output/rounds.h"

int begin_writing_stage(const struct transfer *transfer, const struct volume *volume,
                        struct error *error)
{
	const uint64_t total = volume_used_bytes(volume) + transfer->bytes_to_follow;

	return transfer->is_first ? monitor_begin(transfer->monitor, STAGE_WRITING, total, error)
	                          : 0;
}

static int begin(const struct transfer *transfer, const struct volume *volume, struct error *error)
{
	struct span_list spans = {0};
	const bool failed = begin_writing_stage(transfer, volume, error) < 0 ||
	                    volume_list_spans(volume, 1, &spans, error) < 0 ||
	                    target_begin(transfer->target, volume->size, &spans, error) < 0;

	free(spans.items);
	return failed ? -1 : 0;
}

static int emit_chunk(void *target, const struct chunk *chunk, struct error *error)
{
	return target_write(target, chunk->span.offset, chunk->buffer.bytes, chunk->size, error);
}

static int transfer_in_order(const struct transfer *transfer, struct volume *volume,
                             struct error *error)
{
	const struct ordered_stage stage = {
		.unit = 1,
		.emit = emit_chunk,
		.context = transfer->target,
		.jobs = transfer->jobs,
		.monitor = transfer->monitor,
	};

	if (run_early_rounds(volume, transfer->jobs, transfer->monitor, error) < 0 ||
	    begin(transfer, volume, error) < 0)
		return -1;
	return emit_in_order(&stage, volume, error);
}

int transfer_volume(const struct transfer *transfer, struct volume *volume, struct error *error)
{
	if (!target_can_seek(transfer->target))
		return transfer_in_order(transfer, volume, error);
	if (begin(transfer, volume, error) < 0)
		return -1;
	return write_in_rounds(volume, transfer->target, transfer->jobs, transfer->monitor, error);
}
