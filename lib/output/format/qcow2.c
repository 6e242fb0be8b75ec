/*
 * A qcow2 file is itself a volume: one piece for each cluster of its tables, and then the pieces
 * of the inner volume, moved to where their clusters lie in the file.
 */
#include "output/format/qcow2.h"

#include <stdlib.h>

#include "output/format/qcow2_tables.h"

struct qcow2_volume {
	struct volume volume;
	struct volume *inner;
	struct qcow2_tables tables;
};

static int fill(struct volume *volume, size_t piece, unsigned worker, void *buffer,
                struct error *error)
{
	const struct qcow2_volume *self = (struct qcow2_volume *)volume;

	if (piece >= self->tables.data)
		return self->inner->methods->fill(self->inner, (size_t)(piece - self->tables.data),
		                                  worker, buffer, error);
	qcow2_fill_table_cluster(&self->tables, piece, buffer);
	return 0;
}

static int find_file(struct volume *volume, size_t piece, size_t count, unsigned worker,
                     struct file_range *found, struct error *error)
{
	const struct qcow2_volume *self = (struct qcow2_volume *)volume;

	if (piece < self->tables.data)
		return 0;
	return volume_find_file(self->inner, (size_t)(piece - self->tables.data), count, worker,
	                        found, error);
}

static int end_round(struct volume *volume, unsigned round, struct error *error)
{
	return volume_end_round(((struct qcow2_volume *)volume)->inner, round, error);
}

static int list_pieces(struct qcow2_volume *self, struct error *error)
{
	const struct volume *inner = self->inner;

	for (uint64_t cluster = 0; cluster < self->tables.data; cluster++) {
		const struct piece piece = {{cluster * QCOW2_CLUSTER_SIZE, QCOW2_CLUSTER_SIZE},
		                            .round = inner->final_round};

		if (array_append(&self->volume.pieces, error, piece) < 0)
			return -1;
	}
	for (size_t i = 0; i < inner->pieces.count; i++) {
		struct piece piece = inner->pieces.items[i];

		piece.span.offset = qcow2_file_offset(&self->tables, piece.span.offset);
		if (array_append(&self->volume.pieces, error, piece) < 0)
			return -1;
	}
	self->volume.size = self->tables.end * QCOW2_CLUSTER_SIZE;
	return 0;
}

int write_qcow2(const struct transfer *transfer, struct volume *volume, struct error *error)
{
	static const struct volume_methods methods = {fill, find_file, end_round};
	struct qcow2_volume self = {
		.volume = {.methods = &methods, .final_round = volume->final_round},
		.inner = volume,
	};
	const bool failed = qcow2_plan_tables(&self.tables, volume, error) < 0 ||
	                    list_pieces(&self, error) < 0 ||
	                    transfer_volume(transfer, &self.volume, error) < 0;

	qcow2_tables_free(&self.tables);
	free(self.volume.pieces.items);
	return failed ? -1 : 0;
}
