/* One layer of a container image: an archive with whiteouts, whose digests are known. */
#pragma once

#include "compress/compression.h"
#include "source/archive/archive.h"

struct stored_layer {
	struct input_range range;
	const char *digest;  /* of the range, or NULL */
	const char *diff_id; /* of what it holds once decompressed */
};

/* A layer that is decompressed and checked. Zeroed, it is none. */
struct unpacked_layer {
	const struct store *store;
	uint64_t start;
	uint64_t size;
};

/* Sets *compression to NULL for a plain layer. */
int find_layer_compression(const struct stored_layer *layer, const struct compression **compression,
                           struct error *error);

/* These add a layer to the tree, with the same result. Errors begin with the name. */
int apply_layer(struct source_context *context, const struct stored_layer *layer, const char *name,
                struct error *error);
int apply_unpacked_layer(struct source_context *context, const struct unpacked_layer *layer,
                         const char *name, struct error *error);
