/* What the compressed formats share: each unit in use is compressed alone, on all threads. */
#pragma once

#include "compress/encoder.h"
#include "output/transfer.h"

/* A qcow2 cluster, a VMDK grain or a zstd frame. */
struct compressed_unit {
	struct span span; /* of the volume */
	const uint8_t *plain;
	const uint8_t *bytes;
	size_t size;
};

struct compressing_stage {
	const struct encoder_type *encoder;
	size_t unit_size;
	bool pads_last_unit; /* with zeros; otherwise it ends with the volume */
	/* Gets the units in ascending order, on any one thread at a time. */
	int (*take)(void *context, const struct compressed_unit *unit, struct error *error);
	void *context;
};

/* Ends the volume's early rounds, then begins the writing stage and an empty target. */
int begin_compressed(const struct transfer *transfer, struct volume *volume, struct error *error);

/* Runs the final round. */
int compress_in_order(const struct compressing_stage *stage, const struct transfer *transfer,
                      struct volume *volume, struct error *error);
