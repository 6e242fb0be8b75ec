#include "output/qcow2_layout.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/endian.h"
#include "base/text.h"

#define MAGIC 0x514649fbU
#define POINTERS_PER_CLUSTER (QCOW2_CLUSTER_SIZE / sizeof(be64))
#define REFCOUNTS_PER_CLUSTER (QCOW2_CLUSTER_SIZE / sizeof(be16))
#define L2_COVERAGE (POINTERS_PER_CLUSTER * QCOW2_CLUSTER_SIZE)
#define LARGEST_IMAGE (32 * MiB / sizeof(be64) * L2_COVERAGE) /* QEMU's limit on the L1 table */
#define NOT_SHARED (UINT64_C(1) << 63)
#define L1_TABLE 1

struct header {
	be32 magic;
	be32 version;
	be64 backing_file_offset;
	be32 backing_file_size;
	be32 cluster_bits;
	be64 size;
	be32 encryption;
	be32 l1_entries;
	be64 l1_offset;
	be64 refcount_table_offset;
	be32 refcount_table_clusters;
	be32 snapshot_count;
	be64 snapshots_offset;
	be64 incompatible_features;
	be64 compatible_features;
	be64 autoclear_features;
	be32 refcount_order;
	be32 header_length;
};
static_assert(sizeof(struct header) == 104, "on-disk size");

/* Whether a run touches the bytes. `next` remembers the search, so the questions must ascend. */
static bool is_used(const struct span_list *runs, size_t *next, uint64_t offset, uint64_t length)
{
	while (*next < runs->count && span_end(&runs->items[*next]) <= offset)
		++*next;
	return *next < runs->count && runs->items[*next].offset < offset + length;
}

/* The refcounts also count their own clusters. */
static void place_tables(struct qcow2_layout *layout, uint64_t l2_count, uint64_t data_clusters)
{
	uint64_t blocks = 0;

	layout->refcount_table = L1_TABLE + divide_up(layout->l1_entries, POINTERS_PER_CLUSTER);
	do {
		blocks++;
		layout->refcount_blocks =
			layout->refcount_table + divide_up(blocks, POINTERS_PER_CLUSTER);
		layout->l2_tables = layout->refcount_blocks + blocks;
		layout->data = layout->l2_tables + l2_count;
		layout->end = layout->data + data_clusters;
	} while (blocks * REFCOUNTS_PER_CLUSTER < layout->end);
}

int qcow2_plan(struct qcow2_layout *layout, const struct image_outline *outline,
               struct error *error)
{
	struct span_list *runs = &layout->runs;
	uint64_t l2_count = 0;
	uint64_t data_size = 0;
	size_t next = 0;

	if (outline->size > LARGEST_IMAGE)
		return fail_usage(error, "qcow2 holds at most %s; use --format raw",
		                  size_text(LARGEST_IMAGE).text);
	if (outline_in_units(outline, QCOW2_CLUSTER_SIZE, runs, error) < 0)
		return -1;
	layout->run_places = allocate_zeroed(runs->count, sizeof(uint64_t), error);
	if (!layout->run_places)
		return -1;
	layout->image_size = outline->size;
	layout->l1_entries = divide_up(outline->size, L2_COVERAGE);
	for (uint64_t i = 0; i < layout->l1_entries; i++)
		l2_count += is_used(runs, &next, i * L2_COVERAGE, L2_COVERAGE);
	for (size_t i = 0; i < runs->count; i++) {
		layout->run_places[i] = data_size;
		data_size += runs->items[i].length;
	}
	place_tables(layout, l2_count, data_size / QCOW2_CLUSTER_SIZE);
	for (size_t i = 0; i < runs->count; i++)
		layout->run_places[i] += layout->data * QCOW2_CLUSTER_SIZE;
	return 0;
}

void qcow2_layout_free(struct qcow2_layout *layout)
{
	free(layout->runs.items);
	free(layout->run_places);
}

uint64_t qcow2_place(const struct qcow2_layout *layout, uint64_t offset)
{
	size_t low = 0;

	for (size_t high = layout->runs.count; high - low > 1;) {
		const size_t middle = low + (high - low) / 2;

		if (layout->runs.items[middle].offset <= offset)
			low = middle;
		else
			high = middle;
	}
	return layout->run_places[low] + (offset - layout->runs.items[low].offset);
}

/* Gathers entries into clusters. After a failure it drops them, so that one check is enough. */
struct table_writer {
	struct sink *sink;
	struct error *error;
	int result;
	uint64_t offset;
	size_t used;
	char cluster[QCOW2_CLUSTER_SIZE];
};

static void end_cluster(struct table_writer *writer)
{
	if (writer->used == 0)
		return;
	memset(writer->cluster + writer->used, 0, sizeof(writer->cluster) - writer->used);
	if (writer->result == 0)
		writer->result = writer->sink->operations->write(
			writer->sink, writer->offset, writer->cluster, sizeof(writer->cluster),
			writer->error);
	writer->offset += sizeof(writer->cluster);
	writer->used = 0;
}

static void put(struct table_writer *writer, const void *entry, size_t size)
{
	memcpy(writer->cluster + writer->used, entry, size);
	writer->used += size;
	if (writer->used == sizeof(writer->cluster))
		end_cluster(writer);
}

static void put_pointer(struct table_writer *writer, uint64_t value)
{
	const be64 entry = to_be64(value);

	put(writer, &entry, sizeof(entry));
}

static void put_header(struct table_writer *writer, const struct qcow2_layout *layout)
{
	const struct header header = {
		.magic = to_be32(MAGIC),
		.version = to_be32(3),
		.cluster_bits = to_be32(log2_up(QCOW2_CLUSTER_SIZE)),
		.size = to_be64(layout->image_size),
		.l1_entries = to_be32((uint32_t)layout->l1_entries),
		.l1_offset = to_be64(L1_TABLE * QCOW2_CLUSTER_SIZE),
		.refcount_table_offset = to_be64(layout->refcount_table * QCOW2_CLUSTER_SIZE),
		.refcount_table_clusters =
			to_be32((uint32_t)(layout->refcount_blocks - layout->refcount_table)),
		.refcount_order = to_be32(log2_up(8 * sizeof(be16))),
		.header_length = to_be32(sizeof(header)),
	};

	put(writer, &header, sizeof(header));
	end_cluster(writer);
}

static void put_l1_table(struct table_writer *writer, const struct qcow2_layout *layout)
{
	uint64_t table = layout->l2_tables;
	size_t next = 0;

	for (uint64_t i = 0; i < layout->l1_entries; i++)
		put_pointer(writer, is_used(&layout->runs, &next, i * L2_COVERAGE, L2_COVERAGE)
		                            ? (table++ * QCOW2_CLUSTER_SIZE) | NOT_SHARED
		                            : 0);
	end_cluster(writer);
}

static void put_refcounts(struct table_writer *writer, const struct qcow2_layout *layout)
{
	const be16 once = to_be16(1);

	for (uint64_t block = layout->refcount_blocks; block < layout->l2_tables; block++)
		put_pointer(writer, block * QCOW2_CLUSTER_SIZE);
	end_cluster(writer);
	for (uint64_t cluster = 0; cluster < layout->end; cluster++)
		put(writer, &once, sizeof(once));
	end_cluster(writer);
}

static void put_l2_tables(struct table_writer *writer, const struct qcow2_layout *layout)
{
	uint64_t data = layout->data;
	size_t next = 0;

	for (uint64_t start = 0; start < layout->image_size; start += L2_COVERAGE) {
		if (!is_used(&layout->runs, &next, start, L2_COVERAGE))
			continue;
		for (uint64_t at = start; at < start + L2_COVERAGE; at += QCOW2_CLUSTER_SIZE)
			put_pointer(writer, is_used(&layout->runs, &next, at, QCOW2_CLUSTER_SIZE)
			                            ? (data++ * QCOW2_CLUSTER_SIZE) | NOT_SHARED
			                            : 0);
	}
}

int qcow2_write_tables(const struct qcow2_layout *layout, struct sink *sink, struct error *error)
{
	struct table_writer *writer = allocate_zeroed(1, sizeof(*writer), error);

	if (!writer)
		return -1;
	writer->sink = sink;
	writer->error = error;
	put_header(writer, layout);
	put_l1_table(writer, layout);
	put_refcounts(writer, layout);
	put_l2_tables(writer, layout);

	const int result = writer->result;

	free(writer);
	return result;
}
