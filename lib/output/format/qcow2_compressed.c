/*
 * The tables have the same places as without compression, but their entries depend on the size of
 * every compressed cluster. A file gets the clusters first, and then the tables. A stream needs the
 * tables first, and they cannot move to the end, since the header points to them. So for a stream
 * the clusters are compressed twice: once to learn their sizes, and once to be written.
 *
 * Compressed clusters follow each other byte by byte. One that does not shrink is stored as it is,
 * and must then be aligned. Such clusters wait for others, so that a batch shares the padding.
 */
#include <stdlib.h>
#include <string.h>

#include "format/wrapper/qcow2.h"
#include "output/format/appender.h"
#include "output/format/compressing.h"
#include "output/format/qcow2_tables.h"
#include "output/format/writers.h"

enum {
	BATCH = 64
};

struct pass {
	struct qcow2_tables *tables;
	struct appender out;
	bool is_repeated; /* the tables have been written, so every cluster must land as before */
	struct buffer batch;
	uint64_t batch_offsets[BATCH]; /* in the volume */
	size_t batch_count;
};

static int map_cluster(struct pass *pass, uint64_t offset, uint64_t entry, struct error *error)
{
	if (!pass->is_repeated)
		qcow2_map_cluster(pass->tables, offset, entry);
	else if (qcow2_l2_entry(pass->tables, offset) != entry)
		return fail_with(error, "a source changed while the image was being written");
	return 0;
}

static int write_batch(struct pass *pass, struct error *error)
{
	if (pass->batch_count > 0 && append_padding(&pass->out, QCOW2_CLUSTER_SIZE, error) < 0)
		return -1;
	for (size_t i = 0; i < pass->batch_count; i++)
		if (map_cluster(pass, pass->batch_offsets[i], pass->out.position | QCOW2_NOT_SHARED,
		                error) < 0 ||
		    append(&pass->out, pass->batch.bytes + i * QCOW2_CLUSTER_SIZE,
		           QCOW2_CLUSTER_SIZE, error) < 0)
			return -1;
	pass->batch_count = 0;
	return 0;
}

static int add_to_batch(struct pass *pass, const struct compressed_unit *cluster,
                        struct error *error)
{
	if (buffer_make_room(&pass->batch, BATCH * QCOW2_CLUSTER_SIZE, error) < 0)
		return -1;
	memcpy(pass->batch.bytes + pass->batch_count * QCOW2_CLUSTER_SIZE, cluster->plain,
	       QCOW2_CLUSTER_SIZE);
	pass->batch_offsets[pass->batch_count++] = cluster->span.offset;
	return pass->batch_count == BATCH ? write_batch(pass, error) : 0;
}

static int take_cluster(void *context, const struct compressed_unit *cluster, struct error *error)
{
	struct pass *pass = context;
	const struct span place = {pass->out.position, cluster->size};

	if (cluster->size >= QCOW2_CLUSTER_SIZE)
		return add_to_batch(pass, cluster, error);
	if (map_cluster(pass, cluster->span.offset, qcow2_compressed_entry(place), error) < 0)
		return -1;
	return append(&pass->out, cluster->bytes, cluster->size, error);
}

/* Without a target, it only fills the tables. */
static int run_pass(const struct transfer *transfer, struct volume *volume,
                    struct qcow2_tables *tables, struct target *target, struct error *error)
{
	struct pass pass = {
		.tables = tables,
		.out = {.target = target, .position = tables->data * QCOW2_CLUSTER_SIZE},
		.is_repeated = target && !target_can_seek(target),
	};
	const struct compressing_stage stage = {
		.encoder = tables->is_zstd ? &ZSTD_ENCODER : &SMALL_WINDOW_DEFLATE_ENCODER,
		.unit_size = QCOW2_CLUSTER_SIZE,
		.pads_last_unit = true,
		.take = take_cluster,
		.context = &pass,
	};
	const bool failed = compress_in_order(&stage, transfer, volume, error) < 0 ||
	                    write_batch(&pass, error) < 0 ||
	                    append_padding(&pass.out, QCOW2_SECTOR_SIZE, error) < 0 ||
	                    appender_flush(&pass.out, error) < 0;

	appender_free(&pass.out);
	free(pass.batch.bytes);
	return failed ? -1 : 0;
}

static int write_tables(const struct qcow2_tables *tables, struct target *target,
                        struct error *error)
{
	struct appender out = {.target = target};
	void *buffer = allocate_zeroed(QCOW2_CLUSTER_SIZE, 1, error);
	bool failed = !buffer;

	for (uint64_t cluster = 0; !failed && cluster < tables->data; cluster++) {
		qcow2_fill_table_cluster(tables, cluster, buffer);
		failed = append(&out, buffer, QCOW2_CLUSTER_SIZE, error) < 0;
	}
	failed = failed || appender_flush(&out, error) < 0;
	appender_free(&out);
	free(buffer);
	return failed ? -1 : 0;
}

static int write_all(struct transfer transfer, struct volume *volume, struct qcow2_tables *tables,
                     struct error *error)
{
	struct target *target = transfer.target;
	const bool can_seek = target_can_seek(target);

	if (!can_seek)
		transfer.bytes_to_follow += volume_used_bytes(volume);
	if (begin_compressed(&transfer, volume, error) < 0 ||
	    run_pass(&transfer, volume, tables, can_seek ? target : NULL, error) < 0 ||
	    write_tables(tables, target, error) < 0)
		return -1;
	return can_seek ? 0 : run_pass(&transfer, volume, tables, target, error);
}

int write_compressed_qcow2(const struct transfer *transfer, struct volume *volume,
                           struct error *error)
{
	const bool is_zstd = transfer->compression.method == XFSPACK_COMPRESSION_ZSTD;
	struct qcow2_tables tables = {0};
	const bool failed = qcow2_plan_tables(&tables, volume, error) < 0 ||
	                    qcow2_plan_compression(&tables, is_zstd, error) < 0 ||
	                    write_all(*transfer, volume, &tables, error) < 0;

	qcow2_tables_free(&tables);
	return failed ? -1 : 0;
}
