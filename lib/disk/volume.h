/* Presents a planned disk as one volume. */
#pragma once

#include "disk/disk.h"
#include "write/volumes.h"

/*
 * The options are for its XFS partitions, apart from their labels and UUIDs. Delivering the volume
 * sets the disk's derived UUIDs and root hashes.
 */
struct volume *disk_volume_new(struct disk *disk, const struct write_options *options,
                               struct error *error);
void disk_volume_free(struct volume *volume);
