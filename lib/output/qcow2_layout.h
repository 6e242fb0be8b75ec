/*
 * The outline says which clusters the image uses, so every table is known before any data. The
 * file holds, in this order: the header, the L1 table, the refcount table, the refcount blocks,
 * the L2 tables, and the data in the image's own order.
 */
#pragma once

#include "base/arithmetic.h"
#include "output/sink.h"

#define QCOW2_CLUSTER_SIZE (64 * KiB)

/* The parts of the file are given by their first cluster. */
struct qcow2_layout {
	uint64_t image_size;
	struct span_list runs; /* of the image, in whole clusters */
	uint64_t *run_places;  /* the byte of the file at which each begins */
	uint64_t l1_entries;

	uint64_t refcount_table;
	uint64_t refcount_blocks;
	uint64_t l2_tables;
	uint64_t data;
	uint64_t end;
};

/* Takes a zeroed layout. Free it even if this fails. */
int qcow2_plan(struct qcow2_layout *layout, const struct image_outline *outline,
               struct error *error);
void qcow2_layout_free(struct qcow2_layout *layout);

/* Where a byte of the outline lies in the file. */
uint64_t qcow2_place(const struct qcow2_layout *layout, uint64_t offset);

/* Writes all that precedes the data, in ascending order. */
int qcow2_write_tables(const struct qcow2_layout *layout, struct sink *sink, struct error *error);
