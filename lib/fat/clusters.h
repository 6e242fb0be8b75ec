/* Fills the FAT and the clusters that it describes. The bytes that are passed in are zeroed. */
#pragma once

#include "fat/layout.h"

/* The span is one within a FAT. */
void fat_fill_table(const struct fat_layout *layout, struct span span, uint8_t *bytes);

/* The span is one of the volume, and has whole clusters that are in use. */
int fat_fill_clusters(const struct fat_layout *layout, struct content_reader *reader,
                      struct span span, uint8_t *bytes, struct error *error);

/* The run that has this cluster, which is in use. */
const struct fat_run *fat_find_run(const struct fat_layout *layout, uint32_t cluster);

/* The cluster at this offset of the volume. */
uint32_t fat_cluster_at(const struct fat_geometry *geometry, uint64_t offset);
