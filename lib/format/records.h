/* The B+tree records and keys that are more than a few plain fields. */
#pragma once

#include "format/geometry.h"

struct disk_extent encode_extent(const struct geometry *geometry, uint64_t fork_block,
                                 uint64_t image_block, uint32_t length, bool unwritten);

/* The chunk's first `used` inodes are in use. */
struct disk_inode_record encode_inode_record(const struct features *features, uint32_t first_inode,
                                             uint32_t used);

/* Whether an rmap record's offset is a fork block, and so advances with the disk block. */
bool rmap_has_offset(uint64_t owner, uint64_t offset);

/* Orders struct disk_rmap_record, for qsort(). */
int compare_rmap_records(const void *a, const void *b);

/* The keys that a node stores for the child that holds these records. */
void make_extent_key(const void *records, uint64_t count, void *key);
void make_rmap_keys(const void *records, uint64_t count, void *keys);
