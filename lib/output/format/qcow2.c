/*
 * Without compression, a qcow2 file has one piece for each cluster of its tables, and then the
 * pieces of the inner volume, moved to where their clusters lie in the file.
 */
#include "output/format/qcow2_tables.h"
#include "output/format/wrapper.h"
#include "output/format/writers.h"

struct qcow2_file {
	struct wrapper wrapper;
	struct qcow2_tables tables;
};

static int fill_table_cluster(struct wrapper *wrapper, size_t cluster, unsigned worker,
                              void *buffer, struct error *error)
{
	(void)worker;
	(void)error;
	qcow2_fill_table_cluster(&((struct qcow2_file *)wrapper)->tables, cluster, buffer);
	return 0;
}

static int list_pieces(struct qcow2_file *self, struct error *error)
{
	const struct volume *inner = self->wrapper.inner;

	for (size_t cluster = 0; cluster < self->tables.data; cluster++) {
		const struct span span = {cluster * QCOW2_CLUSTER_SIZE, QCOW2_CLUSTER_SIZE};

		if (wrapper_add_own(&self->wrapper, cluster, span, error) < 0)
			return -1;
	}
	for (size_t i = 0; i < inner->pieces.count; i++) {
		const uint64_t offset =
			qcow2_file_offset(&self->tables, inner->pieces.items[i].span.offset);

		if (wrapper_add_inner(&self->wrapper, i, offset, error) < 0)
			return -1;
	}
	return 0;
}

int write_qcow2(const struct transfer *transfer, struct volume *volume, struct error *error)
{
	if (transfer->compression.method != XFSPACK_COMPRESSION_DEFAULT)
		return write_compressed_qcow2(transfer, volume, error);

	struct qcow2_file self = {.wrapper = {.inner = volume, .fill_own = fill_table_cluster}};
	const bool failed = qcow2_plan_tables(&self.tables, volume, error) < 0 ||
	                    list_pieces(&self, error) < 0 ||
	                    wrapper_transfer(&self.wrapper, self.tables.end * QCOW2_CLUSTER_SIZE,
	                                     transfer, error) < 0;

	qcow2_tables_free(&self.tables);
	wrapper_free(&self.wrapper);
	return failed ? -1 : 0;
}
