/* One layer of a container image: an archive with whiteouts, whose digests are known. */
#pragma once

#include "compress/compression.h"
#include "source/archive/archive.h"

struct stored_layer {
	struct input_range range;
	const char *digest;  /* of the range, or NULL */
	const char *diff_id; /* of what it holds once decompressed */
	/* If it is plain and was checked ahead, what check_plain_layer() gave; else 0. */
	uint64_t checked_version;
};

/* What was done for a layer ahead of its turn. Zeroed, nothing was. */
struct unpacked_layer {
	const struct store *store; /* of a layer that is decompressed and checked */
	uint64_t start;
	uint64_t size;
	uint64_t checked_version; /* of a plain one */
};

/* Sets *compression to NULL for a plain layer. */
int find_layer_compression(const struct stored_layer *layer, const struct compression **compression,
                           struct error *error);

/* Checks the digests, and sets *version to that of the file as it was before. */
int check_plain_layer(const struct stored_layer *layer, uint64_t *version, struct monitor *monitor,
                      struct error *error);

/* These add a layer to the tree, with the same result. Errors begin with the name. */
int apply_layer(struct source_context *context, const struct stored_layer *layer, const char *name,
                struct error *error);
int apply_unpacked_layer(struct source_context *context, const struct unpacked_layer *layer,
                         const char *name, struct error *error);
