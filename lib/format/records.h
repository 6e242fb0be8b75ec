/* The B+tree records and keys that are more than a few plain fields. */
#pragma once

#include "format/geometry.h"

struct disk_extent encode_extent(const struct geometry *geometry, uint64_t fork_block,
                                 uint64_t image_block, uint32_t length, bool unwritten);

/* Each mask has a bit for each of the 64 inodes. */
struct inode_chunk {
	uint32_t first;   /* its first inode, within the AG */
	uint64_t present; /* all, unless the chunk is sparse */
	uint64_t used;
};

struct disk_inode_record encode_inode_record(const struct features *features,
                                             const struct inode_chunk *chunk);

/* Whether an rmap record's offset is a fork block, and so advances with the disk block. */
bool rmap_has_offset(uint64_t owner, uint64_t offset);

/* For qsort(): the orders of the cntbt and of the rmapbt. */
int compare_free_records_by_size(const void *a, const void *b);
int compare_rmap_records(const void *a, const void *b);

/* The keys that a node stores for the child that holds these records. */
void make_extent_key(const void *records, uint64_t count, void *key);
void make_rmap_keys(const void *records, uint64_t count, void *keys);
