#include "output/sink.h"

#include <stdlib.h>

#include "base/arithmetic.h"

int sink_barrier(struct sink *sink, struct error *error)
{
	return sink && sink->operations->barrier ? sink->operations->barrier(sink, error) : 0;
}

int sink_seal(struct sink *sink, struct error *error)
{
	return sink && sink->operations->seal ? sink->operations->seal(sink, error) : 0;
}

int sink_commit(struct sink *sink, struct error *error)
{
	return sink && sink->operations->commit ? sink->operations->commit(sink, error) : 0;
}

void sink_revert(struct sink *sink)
{
	if (sink && sink->operations->revert)
		sink->operations->revert(sink);
}

void sink_close(struct sink *sink)
{
	if (sink)
		sink->operations->close(sink);
}

int sink_write_zeros(struct sink *sink, uint64_t offset, uint64_t size, struct error *error)
{
	const size_t piece = (size_t)min_u64(size, MiB);
	void *zeros = allocate_zeroed(piece, 1, error);
	int result = zeros ? 0 : -1;

	for (uint64_t done = 0; done < size && result == 0; done += piece)
		result = sink->operations->write(sink, offset + done, zeros,
		                                 (size_t)min_u64(piece, size - done), error);
	free(zeros);
	return result;
}

int outline_in_units(const struct image_outline *outline, uint64_t unit, struct span_list *list,
                     struct error *error)
{
	for (size_t i = 0; i < outline->span_count; i++) {
		const uint64_t start = round_down(outline->spans[i].offset, unit);
		const uint64_t end = round_up(span_end(&outline->spans[i]), unit);
		struct span *last = list->count > 0 ? &list->items[list->count - 1] : NULL;

		if (last && start <= span_end(last))
			last->length = end - last->offset;
		else if (array_append(list, error, (struct span){start, end - start}) < 0)
			return -1;
	}
	return 0;
}
