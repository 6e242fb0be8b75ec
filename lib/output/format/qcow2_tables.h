/*
 * A volume says which clusters it uses, so every table is known before any data. The file holds,
 * in this order: the header, the L1 table, the refcount table, the refcount blocks, the L2 tables,
 * and the data in the volume's own order.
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
	uint64_t end;
};

/* Takes zeroed tables. Free them even if this fails. */
int qcow2_plan_tables(struct qcow2_tables *tables, const struct volume *volume,
                      struct error *error);
void qcow2_tables_free(struct qcow2_tables *tables);

/* Where a byte of the volume lies in the file, or 0 if its cluster is not in use. */
uint64_t qcow2_file_offset(const struct qcow2_tables *tables, uint64_t offset);

/* For a cluster that precedes the data. */
void qcow2_fill_table_cluster(const struct qcow2_tables *tables, uint64_t cluster, void *buffer);
