#include "output/format/qcow2_tables.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "format/wrapper/qcow2.h"

#define POINTERS_PER_CLUSTER (QCOW2_CLUSTER_SIZE / sizeof(be64))
#define REFCOUNTS_PER_CLUSTER (QCOW2_CLUSTER_SIZE / sizeof(be16))
#define L2_COVERAGE (POINTERS_PER_CLUSTER * QCOW2_CLUSTER_SIZE)
#define SECTOR_COUNT_SHIFT 54 /* in the entry of a compressed cluster of 64 KiB */
#define L1_TABLE 1

/* Refcount blocks also count their own clusters, so their number is found by trying. */
static void place_tables(struct qcow2_tables *tables, uint64_t l2_count, uint64_t data_clusters)
{
	uint64_t blocks = 0;

	tables->refcount_table = L1_TABLE + divide_up(tables->l1_entries, POINTERS_PER_CLUSTER);
	do {
		blocks++;
		tables->refcount_blocks =
			tables->refcount_table + divide_up(blocks, POINTERS_PER_CLUSTER);
		tables->l2_tables = tables->refcount_blocks + blocks;
		tables->data = tables->l2_tables + l2_count;
		tables->end = tables->data + data_clusters;
	} while (blocks * REFCOUNTS_PER_CLUSTER < tables->end);
}

static int list_l2_tables(struct qcow2_tables *tables, struct error *error)
{
	uint64_t next = 0; /* the L1 entries below this are dealt with */

	for (size_t i = 0; i < tables->runs.count; i++) {
		const struct span *run = &tables->runs.items[i];

		for (next = max_u64(next, run->offset / L2_COVERAGE);
		     next * L2_COVERAGE < span_end(run); next++)
			if (array_append(&tables->l1_indexes, error, next) < 0)
				return -1;
	}
	return 0;
}

int qcow2_plan_tables(struct qcow2_tables *tables, const struct volume *volume, struct error *error)
{
	struct span_list *runs = &tables->runs;
	uint64_t data_size = 0;

	if (volume_list_spans(volume, QCOW2_CLUSTER_SIZE, runs, error) < 0 ||
	    list_l2_tables(tables, error) < 0)
		return -1;
	tables->run_starts = allocate_zeroed(runs->count, sizeof(uint64_t), error);
	if (!tables->run_starts)
		return -1;
	for (size_t i = 0; i < runs->count; i++) {
		tables->run_starts[i] = data_size;
		data_size += runs->items[i].length;
	}
	tables->volume_size = volume->size;
	tables->l1_entries = divide_up(volume->size, L2_COVERAGE);
	place_tables(tables, tables->l1_indexes.count, data_size / QCOW2_CLUSTER_SIZE);
	return 0;
}

int qcow2_plan_compression(struct qcow2_tables *tables, bool is_zstd, struct error *error)
{
	const size_t clusters = (size_t)(tables->end - tables->data);

	tables->is_zstd = is_zstd;
	tables->l2_entries = allocate_zeroed(clusters, sizeof(*tables->l2_entries), error);
	if (!tables->l2_entries)
		return -1;
	tables->refcounts = allocate_zeroed(clusters, sizeof(*tables->refcounts), error);
	return tables->refcounts ? 0 : -1;
}

void qcow2_tables_free(struct qcow2_tables *tables)
{
	free(tables->l2_entries);
	free(tables->refcounts);
	free(tables->runs.items);
	free(tables->run_starts);
	free(tables->l1_indexes.items);
}

static int compare_offset_to_run(const void *key, const void *item)
{
	const uint64_t offset = *(const uint64_t *)key;
	const struct span *run = item;

	return offset < run->offset ? -1 : offset >= span_end(run);
}

uint64_t qcow2_file_offset(const struct qcow2_tables *tables, uint64_t offset)
{
	const struct span *runs = tables->runs.items;
	const struct span *run =
		bsearch(&offset, runs, tables->runs.count, sizeof(*runs), compare_offset_to_run);

	if (!run)
		return 0;
	return tables->data * QCOW2_CLUSTER_SIZE + tables->run_starts[run - runs] +
	       (offset - run->offset);
}

uint64_t qcow2_compressed_entry(struct span place)
{
	const uint64_t more_sectors =
		(span_end(&place) - 1) / QCOW2_SECTOR_SIZE - place.offset / QCOW2_SECTOR_SIZE;

	return QCOW2_COMPRESSED | more_sectors << SECTOR_COUNT_SHIFT | place.offset;
}

/* The first and last byte of the file that an L2 entry refers to. */
static uint64_t first_byte_of(uint64_t entry)
{
	return entry & ((UINT64_C(1) << SECTOR_COUNT_SHIFT) - 1);
}

static uint64_t last_byte_of(uint64_t entry)
{
	const uint64_t start = first_byte_of(entry);

	if (!(entry & QCOW2_COMPRESSED))
		return start + QCOW2_CLUSTER_SIZE - 1;

	const uint64_t sectors = ((entry & ~QCOW2_COMPRESSED) >> SECTOR_COUNT_SHIFT) + 1;

	return round_down(start, QCOW2_SECTOR_SIZE) + sectors * QCOW2_SECTOR_SIZE - 1;
}

static size_t data_cluster_at(const struct qcow2_tables *tables, uint64_t file_offset)
{
	return (size_t)(file_offset / QCOW2_CLUSTER_SIZE - tables->data);
}

void qcow2_map_cluster(struct qcow2_tables *tables, uint64_t offset, uint64_t entry)
{
	const size_t last = data_cluster_at(tables, last_byte_of(entry));

	tables->l2_entries[data_cluster_at(tables, qcow2_file_offset(tables, offset))] = entry;
	for (size_t i = data_cluster_at(tables, first_byte_of(entry)); i <= last; i++)
		tables->refcounts[i]++;
}

uint64_t qcow2_l2_entry(const struct qcow2_tables *tables, uint64_t offset)
{
	const uint64_t place = qcow2_file_offset(tables, offset);

	if (place == 0)
		return 0;
	return tables->l2_entries ? tables->l2_entries[data_cluster_at(tables, place)]
	                          : place | QCOW2_NOT_SHARED;
}

/* Only zstd needs the longer header, and QEMU 5.1. */
static void fill_header(const struct qcow2_tables *tables, struct qcow2_header *header)
{
	*header = (struct qcow2_header){
		.magic = QCOW2_MAGIC,
		.version = to_be32(3),
		.cluster_bits = to_be32(log2_up(QCOW2_CLUSTER_SIZE)),
		.size = to_be64(tables->volume_size),
		.l1_entries = to_be32((uint32_t)tables->l1_entries),
		.l1_offset = to_be64(L1_TABLE * QCOW2_CLUSTER_SIZE),
		.refcount_table_offset = to_be64(tables->refcount_table * QCOW2_CLUSTER_SIZE),
		.refcount_table_clusters =
			to_be32((uint32_t)(tables->refcount_blocks - tables->refcount_table)),
		.refcount_order = to_be32(log2_up(8 * sizeof(be16))),
		.header_length = to_be32(offsetof(struct qcow2_header, compression_type)),
	};
	if (tables->is_zstd) {
		header->incompatible_features = to_be64(QCOW2_HAS_COMPRESSION_TYPE);
		header->header_length = to_be32(sizeof(*header));
		header->compression_type = QCOW2_ZSTD;
	}
}

/* In these four, `number` counts the clusters of that part of the file. */
static void fill_l1_table(const struct qcow2_tables *tables, uint64_t number, be64 *entries)
{
	for (size_t i = 0; i < tables->l1_indexes.count; i++) {
		const uint64_t index = tables->l1_indexes.items[i];

		if (index / POINTERS_PER_CLUSTER == number)
			entries[index % POINTERS_PER_CLUSTER] = to_be64(
				(tables->l2_tables + i) * QCOW2_CLUSTER_SIZE | QCOW2_NOT_SHARED);
	}
}

static void fill_refcount_table(const struct qcow2_tables *tables, uint64_t number, be64 *entries)
{
	const uint64_t first = tables->refcount_blocks + number * POINTERS_PER_CLUSTER;

	for (size_t i = 0; i < POINTERS_PER_CLUSTER && first + i < tables->l2_tables; i++)
		entries[i] = to_be64((first + i) * QCOW2_CLUSTER_SIZE);
}

static void fill_refcount_block(const struct qcow2_tables *tables, uint64_t number, be16 *counts)
{
	const uint64_t first = number * REFCOUNTS_PER_CLUSTER;

	for (size_t i = 0; i < REFCOUNTS_PER_CLUSTER && first + i < tables->end; i++)
		counts[i] = to_be16(tables->refcounts && first + i >= tables->data
		                            ? tables->refcounts[first + i - tables->data]
		                            : 1);
}

static void fill_l2_table(const struct qcow2_tables *tables, uint64_t number, be64 *entries)
{
	const uint64_t start = tables->l1_indexes.items[number] * L2_COVERAGE;

	for (size_t i = 0; i < POINTERS_PER_CLUSTER; i++)
		entries[i] = to_be64(qcow2_l2_entry(tables, start + i * QCOW2_CLUSTER_SIZE));
}

void qcow2_fill_table_cluster(const struct qcow2_tables *tables, uint64_t cluster, void *buffer)
{
	memset(buffer, 0, QCOW2_CLUSTER_SIZE);
	if (cluster >= tables->l2_tables)
		fill_l2_table(tables, cluster - tables->l2_tables, buffer);
	else if (cluster >= tables->refcount_blocks)
		fill_refcount_block(tables, cluster - tables->refcount_blocks, buffer);
	else if (cluster >= tables->refcount_table)
		fill_refcount_table(tables, cluster - tables->refcount_table, buffer);
	else if (cluster >= L1_TABLE)
		fill_l1_table(tables, cluster - L1_TABLE, buffer);
	else
		fill_header(tables, buffer);
}
