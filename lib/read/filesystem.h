/*
 * An XFS filesystem that is open for reading. Nothing in it is trusted: every function below
 * lib/read checks what it reads before it uses it, and fails on damage.
 */
#pragma once

#include <inttypes.h>
#include <stdbool.h>

#include "base/arithmetic.h"
#include "base/array.h"
#include "format/disk/superblock.h"
#include "medium/medium.h"

enum {
	LARGEST_SECTOR = 32768,
	LARGEST_INODE = 2048,
	INODE_WINDOW_SIZE = 16384,
};

/* The files that hold metadata. Absent ones are 0 or NO_INODE. */
enum internal_inode {
	INTERNAL_BITMAP,
	INTERNAL_SUMMARY,
	INTERNAL_USER_QUOTA,
	INTERNAL_GROUP_QUOTA,
	INTERNAL_PROJECT_QUOTA,
	INTERNAL_INODES,
};

/* The bytes from an inode on that were read last. */
struct inode_window {
	uint64_t position;
	size_t size;
	uint8_t bytes[INODE_WINDOW_SIZE];
};

/* Reading leaves notes in it, so each thread needs a copy. */
struct filesystem {
	struct medium medium;

	struct disk_superblock super;
	uint32_t block_size;
	uint32_t sector_size;
	uint32_t inode_size;
	uint32_t directory_block_size;
	uint32_t ag_blocks;
	uint32_t ag_count;
	uint64_t data_blocks;
	uint64_t root;
	uint64_t internal_inodes[INTERNAL_INODES];
	uint32_t ro_compat;
	uint32_t incompat;
	bool ignores_case;
	struct uuid metadata_uuid;

	uint64_t newest_lsn; /* in all metadata read so far */
	bool read_failed;    /* the last error is the medium's, and says nothing about XFS */
	struct inode_window window;
};

/* Reads and checks the primary superblock, which is at the start of the medium. */
int filesystem_open(struct filesystem *fs, struct medium medium, struct error *error);

int filesystem_read(struct filesystem *fs, uint64_t position, void *buffer, size_t size,
                    struct error *error);

/* Whether the error means a damaged image, rather than an I/O error or a lack of memory. */
static inline bool is_damage(const struct filesystem *fs, const struct error *error)
{
	return error->kind == ERROR_FAILED && !fs->read_failed;
}

#define fail_cancelled(error) fail_as(error, ERROR_CANCELLED, "cancelled")

/*
 * Addresses. A block number is an fsbno, with the AG in its high bits. An inode number has the
 * fsbno in its high bits. A position is a byte offset from the start of the filesystem.
 */

static inline uint64_t filesystem_bytes(const struct filesystem *fs)
{
	return fs->data_blocks * fs->block_size;
}

static inline uint64_t ag_of_block(const struct filesystem *fs, uint64_t block)
{
	return block >> fs->super.ag_blocks_log;
}

static inline uint32_t block_within_ag(const struct filesystem *fs, uint64_t block)
{
	return (uint32_t)(block & ((UINT64_C(1) << fs->super.ag_blocks_log) - 1));
}

static inline uint64_t block_in_ag(const struct filesystem *fs, uint32_t ag, uint32_t block)
{
	return ((uint64_t)ag << fs->super.ag_blocks_log) + block;
}

static inline uint64_t position_of_block(const struct filesystem *fs, uint64_t block)
{
	return (ag_of_block(fs, block) * fs->ag_blocks + block_within_ag(fs, block)) *
	       fs->block_size;
}

static inline uint32_t length_of_ag(const struct filesystem *fs, uint32_t ag)
{
	return (uint32_t)min_u64(fs->ag_blocks, fs->data_blocks - (uint64_t)ag * fs->ag_blocks);
}

static inline bool has_metadir(const struct filesystem *fs)
{
	return fs->incompat & INCOMPAT_METADIR;
}

/* The root of the hidden tree, or NO_INODE. */
static inline uint64_t metadata_root(const struct filesystem *fs)
{
	return has_metadir(fs) ? from_be64(fs->super.metadata_root_inode) : NO_INODE;
}

uint64_t internal_inode_number(const struct filesystem *fs, enum internal_inode which);
bool is_internal_inode(const struct filesystem *fs, uint64_t number);

/* The blocks that the four header sectors of an AG take. */
uint32_t filesystem_header_blocks(const struct filesystem *fs);

/* These fail unless the blocks lie within one AG, after its headers. */
int expect_ag_blocks(const struct filesystem *fs, uint32_t ag, uint32_t start, uint64_t length,
                     struct error *error);
int expect_blocks(const struct filesystem *fs, uint64_t block, uint64_t length,
                  struct error *error);

/* Pointers to the fields that make version 5 metadata self-describing. */
struct v5_fields {
	const le32 *crc;
	const struct uuid *uuid;
	const be64 *lsn;
};

#define V5_FIELDS_OF(header) ((struct v5_fields){&(header)->crc, &(header)->uuid, &(header)->lsn})

/* Checks the CRC and the UUID, and notes the LSN for the comparison with the log head. */
int expect_v5_fields(struct filesystem *fs, const void *bytes, size_t size, struct v5_fields fields,
                     struct error *error);
int expect_magic(uint32_t actual, uint32_t expected, struct error *error);
/* Fails with "WHAT is ACTUAL, not EXPECTED". */
int expect_equal(const char *what, uint64_t actual, uint64_t expected, struct error *error);
/* Checks the daddr and the owner that a metadata block records for itself. */
int expect_place(be64 address, uint64_t position, uint64_t owner, uint64_t expected_owner,
                 struct error *error);

/* qsort() that accepts the NULL of an empty array. */
#define sort_array(array, compare)                                                                 \
	((array)->count > 1                                                                        \
	         ? qsort((array)->items, (array)->count, sizeof(*(array)->items), compare)         \
	         : (void)0)
