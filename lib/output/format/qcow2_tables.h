/*
 * A volume says which clusters it uses, so every table has its place before any data. The file
 * holds, in this order: the header, the L1 table, the refcount table, the refcount blocks, the L2
 * tables, and the data. Without compression that is in the volume's own order.
 */
#pragma once

#include "base/arithmetic.h"
#include "output/volume.h"

#define QCOW2_CLUSTER_SIZE (64 * KiB)

struct qcow2_tables {
	uint64_t volume_size;
	struct span_list runs; /* the used parts of the volume, in whole clusters */
	uint64_t *run_starts;  /* for each run, the bytes of data that precede it */
	uint64_t l1_entries;
	struct {
		ARRAY_OF(uint64_t);
	} l1_indexes; /* for each L2 table, the L1 entry that points to it */

	/* The first cluster of each part of the file. */
	uint64_t refcount_table;
	uint64_t refcount_blocks;
	uint64_t l2_tables;
	uint64_t data;
	uint64_t end; /* with compression, the file may end sooner */

	/* Only with compression. Each array has end - data items. */
	bool is_zstd;
	uint64_t *l2_entries; /* for each cluster of the volume that is in use */
	uint16_t *refcounts;  /* for each cluster of the file, from `data` on */
};

/* Takes zeroed tables. Free them even if this fails. */
int qcow2_plan_tables(struct qcow2_tables *tables, const struct volume *volume,
                      struct error *error);
/* Follows that, for compressed clusters. Each must then be mapped before the tables are filled. */
int qcow2_plan_compression(struct qcow2_tables *tables, bool is_zstd, struct error *error);
void qcow2_tables_free(struct qcow2_tables *tables);

/* Where a byte of the volume lies without compression, or 0 if its cluster is not in use. */
uint64_t qcow2_file_offset(const struct qcow2_tables *tables, uint64_t offset);

/* The L2 entry of a cluster whose compressed bytes lie there in the file. */
uint64_t qcow2_compressed_entry(struct span place);
/* Sets and gets the L2 entry of the cluster at this offset of the volume. */
void qcow2_map_cluster(struct qcow2_tables *tables, uint64_t offset, uint64_t entry);
uint64_t qcow2_l2_entry(const struct qcow2_tables *tables, uint64_t offset);

/* For a cluster that precedes the data. */
void qcow2_fill_table_cluster(const struct qcow2_tables *tables, uint64_t cluster, void *buffer);
