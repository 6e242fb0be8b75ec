#include "output/qcow2.h"

#include <stdlib.h>

#include "output/qcow2_layout.h"

struct qcow2_sink {
	struct sink sink;
	struct sink *inner;
	struct qcow2_layout layout;
	struct span_list file_spans;
	struct image_outline file_outline;
};

static int outline_file(struct qcow2_sink *self, const struct image_outline *outline,
                        struct error *error)
{
	const struct qcow2_layout *layout = &self->layout;
	struct span_list *list = &self->file_spans;

	if (array_append(list, error, (struct span){0, layout->data * QCOW2_CLUSTER_SIZE}) < 0)
		return -1;
	for (size_t i = 0; i < outline->span_count; i++) {
		const struct span *span = &outline->spans[i];
		const uint64_t place = qcow2_place(layout, span->offset);
		struct span *last = &list->items[list->count - 1];

		if (place == span_end(last))
			last->length += span->length;
		else if (array_append(list, error, (struct span){place, span->length}) < 0)
			return -1;
	}
	self->file_outline =
		(struct image_outline){layout->end * QCOW2_CLUSTER_SIZE, list->items, list->count};
	return 0;
}

static int begin_qcow2(struct sink *sink, const struct image_outline *outline, struct error *error)
{
	struct qcow2_sink *self = (struct qcow2_sink *)sink;

	if (qcow2_plan(&self->layout, outline, error) < 0 ||
	    outline_file(self, outline, error) < 0 ||
	    self->inner->operations->begin(self->inner, &self->file_outline, error) < 0)
		return -1;
	return qcow2_write_tables(&self->layout, self->inner, error);
}

static int write_qcow2(struct sink *sink, uint64_t offset, const void *data, size_t size,
                       struct error *error)
{
	const struct qcow2_sink *self = (struct qcow2_sink *)sink;

	return self->inner->operations->write(self->inner, qcow2_place(&self->layout, offset), data,
	                                      size, error);
}

static bool share_qcow2(struct sink *sink, uint64_t offset, int fd, struct span range)
{
	const struct qcow2_sink *self = (struct qcow2_sink *)sink;
	struct sink *inner = self->inner;

	return inner->operations->share &&
	       inner->operations->share(inner, qcow2_place(&self->layout, offset), fd, range);
}

static int seal_qcow2(struct sink *sink, struct error *error)
{
	return sink_seal(((struct qcow2_sink *)sink)->inner, error);
}

static int commit_qcow2(struct sink *sink, struct error *error)
{
	return sink_commit(((struct qcow2_sink *)sink)->inner, error);
}

static void revert_qcow2(struct sink *sink)
{
	sink_revert(((struct qcow2_sink *)sink)->inner);
}

static void close_qcow2(struct sink *sink)
{
	struct qcow2_sink *self = (struct qcow2_sink *)sink;

	sink_close(self->inner);
	qcow2_layout_free(&self->layout);
	free(self->file_spans.items);
	free(self);
}

struct sink *qcow2_sink_new(struct sink *inner, struct error *error)
{
	static const struct sink_operations operations = {
		.begin = begin_qcow2,
		.write = write_qcow2,
		.zero = sink_write_zeros,
		.share = share_qcow2,
		.seal = seal_qcow2,
		.commit = commit_qcow2,
		.revert = revert_qcow2,
		.close = close_qcow2,
	};
	struct qcow2_sink *self = allocate_zeroed(1, sizeof(*self), error);

	if (!self) {
		sink_close(inner);
		return NULL;
	}
	self->sink = (struct sink){&operations, inner->seekable};
	self->inner = inner;
	return &self->sink;
}
