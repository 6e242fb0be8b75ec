/* Checks that a filesystem is sound. */
#pragma once

#include "xfspack.h"

#include "read/owners.h"

/* Returns 0 if it is, 1 if there were findings, or -1 if the check could not be finished. */
int verify_filesystem(struct filesystem *fs, unsigned jobs, xfspack_finding_function *function,
                      void *context, struct error *error);

/* Sees what a check reads, in ascending order, for as long as there has been no finding. */
struct verify_observer {
	int (*on_inode)(void *context, const struct inode *inode, const struct extent_map *maps,
	                struct error *error);
	int (*on_ag)(void *context, uint32_t number, const struct ag_metadata *ag,
	             struct error *error);
	void *context;
};

/* It runs on the calling thread alone. */
int verify_observed(struct filesystem *fs, const struct verify_observer *observer,
                    xfspack_finding_function *function, void *context, struct error *error);
