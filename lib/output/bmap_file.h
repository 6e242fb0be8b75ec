/*
 * A block map for bmaptool, format 2.0: the ranges of a volume that are in use, each with a
 * SHA-256 of its bytes. So it must see the volume in order.
 */
#pragma once

#include <nettle/sha2.h>

#include "output/target/target.h"
#include "output/volume.h"

enum {
	BMAP_BLOCK_SIZE = 4096
};

/* Zeroed, it is ready to begin. */
struct bmap_file {
	uint64_t volume_size;
	struct span_list ranges;
	size_t range; /* the one being hashed */
	struct sha256_ctx hash;
	struct {
		ARRAY_OF(char);
	} text;
	size_t own_digest; /* where the text holds its own checksum */
};

int bmap_file_begin(struct bmap_file *map, const struct volume *volume, struct error *error);

/* Takes the next chunk of an ordered stage whose unit is a multiple of BMAP_BLOCK_SIZE. */
int bmap_file_add(struct bmap_file *map, struct span span, const void *bytes, struct error *error);

/* After the last chunk, begins the map's own target and writes the text to it. */
int bmap_file_write(struct bmap_file *map, struct target *target, struct error *error);

void bmap_file_free(struct bmap_file *map);
