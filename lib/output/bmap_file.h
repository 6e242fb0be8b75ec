/*
 * A block map for bmaptool, format 2.0: the ranges of a volume that are in use, each with a
 * SHA-256 of its bytes.
 */
#pragma once

#include "output/target/target.h"
#include "output/volume.h"

struct bmap_file;

struct bmap_file *bmap_file_new(struct volume *volume, unsigned jobs, struct monitor *monitor,
                                struct error *error);

/* To be delivered in place of the volume. It has the same bytes, and hashes them on their way. */
struct volume *bmap_file_volume(struct bmap_file *map);

/* After that delivery, begins the map's own target and writes the text to it. */
int bmap_file_write(const struct bmap_file *map, struct target *target, struct error *error);

void bmap_file_free(struct bmap_file *map);
