/*
 * The block allocator of an update. First, things that have a place claim it. Then the rest takes
 * the lowest free extent that is long enough. Each AG has a budget, which keeps back its reserves.
 *
 * The records of the B+trees come from the layout, not from here, so blocks that are claimed or
 * skipped and then not used are simply free in the image.
 */
#pragma once

#include "plan/layout.h"

/* A claim is granted whole or not at all. It lies within one AG. */
struct block_claim {
	uint64_t start;
	uint64_t length;
	size_t claimant; /* the caller's; of two claims with one start, the lower wins */
	bool granted;
};

struct block_claims {
	ARRAY_OF(struct block_claim);
};

struct ag_budget {
	int64_t room;     /* may be negative, since what the base has may stay regardless */
	bool is_strict;   /* then it may not */
	size_t first_run; /* of the free extents */
};

/* Zeroed, it is ready for free_space_reset(). */
struct free_space {
	const struct geometry *geometry;
	struct ag_budget *ags; /* with one more at the end */
	struct {
		ARRAY_OF(struct block_run);
	} runs;            /* ascending, in image blocks */
	uint32_t *longest; /* a binary tree over the runs: each node has its children's maximum */
	size_t leaves;
};

/* Makes all blocks free but the AG headers. Claim before taking any. */
int free_space_reset(struct free_space *space, const struct geometry *geometry,
                     struct error *error);

/* Sorts the claims by start, and grants those whose blocks are free. */
int free_space_claim(struct free_space *space, struct block_claims *claims, struct error *error);

/*
 * Takes consecutive blocks from `home`, or else from the next AG that has them, and returns the
 * first, or NO_BLOCK. It is a multiple of `alignment` within its AG, and not below `lowest`.
 */
uint64_t free_space_take(struct free_space *space, uint32_t home, uint64_t blocks,
                         uint32_t alignment, uint64_t lowest);

/* The most blocks that free_space_take() can give without alignment. */
uint32_t free_space_longest(const struct free_space *space);

void free_space_free(struct free_space *space);
