/*
 * A survey says where an existing image keeps everything. The reader makes one of a sound image,
 * and the planner of an update uses it, so that neither has to know the other.
 *
 * Blocks count from the start of the image, unless they are called AG blocks.
 */
#pragma once

#include <stdbool.h>

#include "base/arena.h"
#include "base/array.h"
#include "format/disk/btree.h"
#include "medium/medium.h"

/* A part of one of the survey's arrays. */
struct survey_range {
	size_t first;
	size_t count;
};

enum survey_map {
	MAP_DATA,
	MAP_ATTRIBUTES,
	MAP_DATA_BTREE, /* bmbt blocks; for these two, the offset just counts them by address */
	MAP_ATTR_BTREE,
	SURVEY_MAPS,
};

struct surveyed_extent {
	uint64_t offset; /* in blocks of the fork */
	uint64_t block;
	uint32_t length;
	bool unwritten;
};

struct surveyed_name {
	const char *name;
	uint64_t inode;
	uint32_t position; /* in the data segment, as a hash entry has it; 0 in shortform */
};

/* A leaf of a directory in node form. */
struct surveyed_leaf {
	uint64_t first_hash; /* its first entry: hash << 32 | position */
	uint32_t index;      /* of its directory block, within the segment */
};

struct surveyed_inode {
	uint64_t number;
	uint64_t size;
	struct survey_range maps[SURVEY_MAPS]; /* of extents, by ascending offset */
	struct survey_range names;             /* sorted with strcmp(), without "." and ".." */
	struct survey_range leaves;
	uint16_t mode;
	bool may_share;
};

struct surveyed_chunk {
	uint64_t first;   /* inode number */
	uint64_t present; /* a bit for each inode that exists */
};

/* A block of a per-AG B+tree, or of the AGFL. */
struct surveyed_block {
	uint32_t ag_block;
	uint32_t magic; /* tells the trees apart; 0 for the AGFL */
	uint32_t level;
	uint8_t first_record[sizeof(
		struct disk_rmap_record)]; /* below it; zeros if there is none */
};

struct surveyed_run {
	uint64_t block;
	uint64_t length;
};

/* The host file that holds the image byte for byte. */
struct surveyed_file {
	int fd; /* -1 if there is none, as with qcow2 or a device */
	uint64_t offset;
	uint64_t version; /* see host/identity.h */
};

/* Zeroed, it is empty. */
struct survey {
	struct medium medium;
	struct {
		ARRAY_OF(struct surveyed_inode);
	} inodes; /* those in use, by number */
	struct {
		ARRAY_OF(struct surveyed_extent);
	} extents;
	struct {
		ARRAY_OF(struct surveyed_name);
	} names;
	struct arena name_bytes;
	struct {
		ARRAY_OF(struct surveyed_leaf);
	} leaves;
	struct {
		ARRAY_OF(struct surveyed_chunk);
	} chunks; /* by number */
	struct {
		ARRAY_OF(struct surveyed_block);
	} tree_blocks; /* each level of each tree from left to right */
	struct {
		ARRAY_OF(struct survey_range);
	} ags; /* each AG's part of tree_blocks */
	struct {
		ARRAY_OF(struct surveyed_run);
	} written; /* all blocks that hold data or metadata, ascending */
};

/* Empty for an AG that the image does not have. */
static inline struct survey_range tree_blocks_of_ag(const struct survey *survey, uint32_t ag)
{
	return ag < survey->ags.count ? survey->ags.items[ag] : (struct survey_range){0};
}

/* NULL if no inode in use has this number. */
const struct surveyed_inode *survey_find_inode(const struct survey *survey, uint64_t number);

void survey_free(struct survey *survey);
