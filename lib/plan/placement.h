/* Gives every fork its extents. */
#pragma once

#include "plan/layout.h"
#include "plan/space.h"

/* The inodes must have their numbers. Fails with ERROR_TOO_SMALL if something finds no room. */
int place_forks(struct layout *layout, struct space *space, struct error *error);

/* Consecutive blocks of a fork that need a place. */
struct request {
	uint32_t slot;
	enum extent_kind kind;
	uint64_t fork_block;
	uint64_t blocks;
	uint32_t granule; /* it is split only at multiples of this; 0 means 1 */
	uint32_t copies;
	bool on_stripe;
};

/* A request of more blocks than this may be split. */
static inline uint32_t large_request_blocks(const struct geometry *geometry)
{
	return geometry->ag_blocks / 16;
}

/* Gives these blocks of one AG to the front of the request, and leaves the rest in the request. */
int grant_blocks(struct layout *layout, struct request *request, uint64_t start, uint32_t blocks,
                 struct error *error);

typedef int place_function(void *context, struct request request, struct error *error);

/*
 * As place_forks(), but the function grants each request. If it grants nothing, it just learns the
 * requests, apart from those for bmbt blocks, which depend on the extents.
 */
int place_forks_by(struct layout *layout, place_function *function, void *context,
                   struct error *error);
