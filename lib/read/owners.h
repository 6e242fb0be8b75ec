/*
 * Finds the owner of every block: reads each AG's headers and B+trees and each inode's extents, and
 * records a claim for every run of blocks that they use. Both verify and the space report start
 * from this. Time and memory depend on the amount of metadata, not on the size of the filesystem.
 */
#pragma once

#include "format/disk/ag.h"
#include "read/btree.h"
#include "read/extents.h"

#define OWNER_NOBODY UINT64_MAX /* free space */

/* The values are those of enum xfspack_use. */
enum block_use {
	USE_FREE,
	USE_HEADERS,
	USE_LOG,
	USE_INODES,
	USE_DIRECTORIES,
	USE_METADATA,
	USE_DATA,
};

/* A run of blocks in an AG, and who uses it. The owner and offset are as in an rmap record. */
struct claim {
	uint64_t owner;
	uint64_t offset;
	uint32_t start;
	uint32_t length;
	enum block_use use;
	bool may_share;
};

struct claim_list {
	ARRAY_OF(struct claim);
};

union ag_record {
	struct disk_free_record free;
	struct disk_inode_record inodes;
	struct disk_rmap_record rmap;
	struct disk_refcount_record refcount;
};

struct ag_tree {
	ARRAY_OF(union ag_record);
	uint32_t blocks;
};

struct ag_metadata {
	struct disk_agf agf;
	struct disk_agi agi;
	struct ag_tree trees[AG_TREE_KINDS];
	struct claim_list claims; /* sorted by start when find_block_owners() returns */
	bool is_damaged;          /* some of the headers or trees are missing */
};

/*
 * Threads read runs of inodes side by side. Each run is told to a new listener of its own, which is
 * then merged into the first on the calling thread, in ascending order.
 */
struct owner_listener {
	/* Called for each inode in use, in ascending order. `maps` has one map for each fork. */
	int (*on_inode)(void *listener, const struct inode *inode, const struct extent_map *maps,
	                struct error *error);
	/* Called on damage in an inode, or in an AG with NO_INODE. Returns 0 to carry on. */
	int (*on_failure)(void *listener, uint32_t ag, uint64_t inode, struct error *error);

	/* The new listener must read through `fs`. */
	void *(*split)(void *first, struct filesystem *fs, struct error *error);
	int (*merge)(void *first, void *of_run, struct error *error);
	void (*free)(void *of_run);
};

struct block_owners {
	struct filesystem *fs;
	const struct owner_listener *methods;
	void *listener;
	unsigned jobs;

	struct {
		ARRAY_OF(struct ag_metadata);
	} ags;
	bool is_partial; /* damage has hidden some claims */
};

int find_block_owners(struct block_owners *owners, struct error *error);
void owners_free(struct block_owners *owners);

struct lazy_counters {
	uint64_t inodes;
	uint64_t free_inodes;
	uint64_t free_blocks;
};

/* Adds up the AGFs and AGIs, as Linux does when it mounts a filesystem that was not unmounted. */
int sum_ag_counters(struct filesystem *fs, struct lazy_counters *counters, struct error *error);

bool filesystem_has_tree(const struct filesystem *fs, enum tree_kind kind);

/* A bit for each inode of the chunk that exists on disk. */
uint64_t inodes_present(const struct filesystem *fs, const struct disk_inode_record *record);

/* The two passes of find_block_owners(). */
int owners_read_ag(struct block_owners *owners, uint32_t ag, struct error *error);
int owners_read_inodes(struct block_owners *owners, struct error *error);
/* Records a claim that starts at `block`, an fsbno that is known to be in bounds. */
int owners_claim(struct block_owners *owners, uint64_t block, struct claim claim,
                 struct error *error);
