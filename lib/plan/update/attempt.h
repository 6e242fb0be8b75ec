/* One attempt to place everything in one geometry: what its steps share, and the steps. */
#pragma once

#include "plan/placement.h"
#include "plan/update/free_space.h"
#include "plan/update/update.h"

/* What becomes of a request whose fork the base has. */
struct decision {
	uint64_t kept;  /* this many blocks at its start stay where they are */
	uint64_t start; /* if not 0, it all lies here: at its old place and the free blocks after */
};

struct attempt {
	struct update *update;
	struct layout *layout;
	struct error *error;
	struct free_space space;
	uint32_t *margins; /* for each AG, more blocks to keep back */
	uint64_t missing;  /* the blocks that found no place */

	struct {
		ARRAY_OF(struct surveyed_chunk);
	} chunks;
	uint32_t unnumbered; /* slots that wait for new chunks */

	struct {
		ARRAY_OF(struct decision);
	} decisions; /* for each request but those for bmbt blocks, in order */
	size_t next_decision;
	bool keeps_extent_trees; /* the claims for all old bmbt blocks were granted */
};

/* Numbers what the base's chunks can hold, and lists the chunks that stay in use. */
int number_in_old_chunks(struct attempt *attempt);
/* Numbers the rest, if there is room. */
int number_in_new_chunks(struct attempt *attempt);

/* Claims the old blocks that the forks keep, and fills `decisions`. */
int claim_old_extents(struct attempt *attempt);
int place_extents(struct attempt *attempt);

/* Plans the B+trees of one AG. Returns 1 if it has no room for them and its reserves. */
int plan_trees_on_base(struct attempt *attempt, uint32_t ag);
