/*
 * A file whose offsets are all known in advance is itself a volume: the pieces of the inner volume,
 * moved, among pieces of its own. So it gets parallel writes, streaming and shared blocks.
 */
#pragma once

#include "output/transfer.h"

/* Formats embed this. Set `inner` and `fill_own`, and zero the rest. */
struct wrapper {
	struct volume volume;
	struct volume *inner;
	/* As a volume's `fill`. These pieces belong to the final round. */
	int (*fill_own)(struct wrapper *wrapper, size_t number, unsigned worker, void *buffer,
	                struct error *error);
	struct {
		ARRAY_OF(struct origin);
	} origins; /* of each piece */
};

/* Pieces are added in the file's order. What lies between them reads as zeros. */
int wrapper_add_own(struct wrapper *wrapper, size_t number, struct span span, struct error *error);
int wrapper_add_inner(struct wrapper *wrapper, size_t piece, uint64_t offset, struct error *error);

/* Writes a file of this size. Not for a device, whose gaps would not be zeros. */
int wrapper_transfer(struct wrapper *wrapper, uint64_t size, const struct transfer *transfer,
                     struct error *error);

void wrapper_free(struct wrapper *wrapper);
