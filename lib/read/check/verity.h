/* Checks a dm-verity hash tree of format 1 with SHA-256, as veritysetup(8) writes it. */
#pragma once

#include "base/span.h"
#include "format/disk/verity.h"
#include "medium/medium.h"

enum {
	VERITY_DIGEST_SIZE = 32,
	MAX_VERITY_LEVELS = 16,
};

struct hash_tree {
	struct medium medium;
	struct disk_verity_superblock superblock;
	uint64_t data_size;
	unsigned level_count;
	struct span
		levels[MAX_VERITY_LEVELS]; /* in bytes; the first holds the hashes of the data */
	uint8_t root[VERITY_DIGEST_SIZE];
};

/* These return 0, or 1 with what is wrong in the error's message, or -1 if they cannot finish. */

/* Reads the superblock, and hashes the top block for the root hash. */
int hash_tree_open(struct hash_tree *tree, struct medium medium, struct error *error);

/* Hashes all data and all levels. */
int hash_tree_check(const struct hash_tree *tree, struct medium data, unsigned jobs,
                    struct error *error);
