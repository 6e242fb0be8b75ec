/*
 * Directories. A large one has three segments in its fork, 32 GiB apart: data blocks with the
 * entries, a dabtree of hashes that point to them, and an index of each data block's free space.
 */
#pragma once

#include "format/disk/dabtree.h"

#define DIRECTORY_BLOCK_MAGIC 0x58444233U /* XDB3: entries and hashes in one block */
#define DIRECTORY_DATA_MAGIC 0x58444433U  /* XDD3 */
#define DIRECTORY_FREE_MAGIC 0x58444633U  /* XDF3 */
#define DIRECTORY_SEGMENT_BYTES (UINT64_C(1) << 35)

enum {
	DIRECTORY_LEAF_MAGIC = 0x3df1,      /* the only leaf, with the free index at its end */
	DIRECTORY_NODE_LEAF_MAGIC = 0x3dff, /* a leaf of a dabtree */
	DIRECTORY_UNUSED_TAG = 0xffff,
	DIRECTORY_MISSING_BLOCK = 0xffff,
	DIRECTORY_ALIGNMENT = 8,
	MAX_NAME_LENGTH = 255,
};

enum directory_segment {
	SEGMENT_DATA,
	SEGMENT_HASHES,
	SEGMENT_FREE_INDEX,
	SEGMENT_COUNT,
};

enum file_type {
	FILE_TYPE_UNKNOWN,
	FILE_TYPE_REGULAR,
	FILE_TYPE_DIRECTORY,
	FILE_TYPE_CHARACTER_DEVICE,
	FILE_TYPE_BLOCK_DEVICE,
	FILE_TYPE_FIFO,
	FILE_TYPE_SOCKET,
	FILE_TYPE_SYMLINK,
};

/*
 * A shortform directory. The parent's inode number follows, then the entries. All inode numbers are
 * be64 if any needs that (wide_count), and otherwise be32.
 */
struct disk_short_directory {
	uint8_t count;
	uint8_t wide_count;
};

/* The name is followed by a file type byte and the inode number. */
struct disk_short_entry {
	uint8_t name_length;
	be16 offset; /* where block form would have it */
	char name[];
};
static_assert(sizeof(struct disk_short_entry) == 3, "on-disk size");

struct disk_directory_header {
	be32 magic;
	le32 crc;
	be64 address;
	be64 lsn;
	struct uuid uuid;
	be64 owner;
};
static_assert(sizeof(struct disk_directory_header) == 48, "on-disk size");

struct disk_gap {
	be16 offset;
	be16 length;
};

struct disk_directory_data {
	struct disk_directory_header header;
	struct disk_gap longest_gaps[3];
	be32 padding;
};
static_assert(sizeof(struct disk_directory_data) == 64, "on-disk size");

/* The name is followed by a file type byte, padding, and the entry's own offset as a be16. */
struct disk_directory_entry {
	be64 inode;
	uint8_t name_length;
	char name[];
};
static_assert(sizeof(struct disk_directory_entry) == 9, "on-disk size");

/* An unused region, or gap, in a data block. Like an entry, it ends with its own offset. */
struct disk_directory_unused {
	be16 tag;
	be16 length;
};

struct disk_directory_hash {
	be32 hash;
	be32 position; /* in the data segment, in units of DIRECTORY_ALIGNMENT; 0 is stale */
};

/* Ends a directory in block form, after its hashes. */
struct disk_directory_block_tail {
	be32 count;
	be32 stale;
};

/* With DIRECTORY_LEAF_MAGIC it ends with a be16 for each data block, and their count as a be32. */
struct disk_directory_leaf {
	struct disk_da_block_header header;
	be16 count;
	be16 stale;
	be32 padding;
	struct disk_directory_hash hashes[];
};
static_assert(sizeof(struct disk_directory_leaf) == 64, "on-disk size");

struct disk_directory_free {
	struct disk_directory_header header;
	be32 first_data_block;
	be32 count;
	be32 used;
	be32 padding;
	be16 longest_gaps[];
};
static_assert(sizeof(struct disk_directory_free) == 64, "on-disk size");
