/* Encodes the superblock. Every AG gets the same copy. */
#pragma once

#include "format/encoding.h"

struct superblock_values {
	char label[LABEL_SIZE]; /* padded with zeros */
	uint64_t inode_count;
	uint64_t free_inodes;
	uint64_t free_blocks;
	bool has_xattrs;
	uint64_t quota_inodes[QUOTA_KINDS]; /* or 0 */
	bool quota_is_checked[QUOTA_KINDS];
};

/* Fills in all but the checksum, which covers a whole sector. */
void describe_superblock(const struct encoding *encoding, const struct superblock_values *values,
                         struct disk_superblock *super);

void encode_superblock(const struct encoding *encoding, const struct superblock_values *values,
                       void *sector);
