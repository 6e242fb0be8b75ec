/* The geometry of an existing filesystem: reading it, holding options to it, and growing it. */
#pragma once

#include "format/disk/inode.h"
#include "geometry/geometry.h"

/* The superblock has been checked. It does not tell the inheritance. */
struct geometry geometry_of_superblock(const struct disk_superblock *super);

/* Both structures have been checked. Fails, naming the feature, if we cannot write its like. */
int geometry_of_existing(const struct disk_superblock *super, const struct disk_inode *root,
                         struct geometry *geometry, struct error *error);

/*
 * In place of geometry_prepare(), for a geometry that exists. Fails if an option contradicts it, or
 * if the destination cannot take it.
 */
int geometry_adopt(const struct geometry_options *options, const struct topology *topology,
                   struct geometry *existing, struct error *error);

/* In place of geometry_fixed_size(). The size is never less than the existing one. */
int geometry_fixed_growth(const struct geometry_options *options, const struct topology *topology,
                          const struct geometry *existing, uint64_t *bytes, struct error *error);

/* As xfs_growfs: fills up the last AG, and adds AGs of the same size. */
int geometry_grow(struct geometry *geometry, uint64_t bytes, struct error *error);
