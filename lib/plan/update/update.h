/* Plans a layout that keeps the places of a base image. README.md explains the steps. */
#pragma once

#include "plan/plan.h"

struct update {
	struct layout *layout;
	const struct plan_request *request;
	const struct survey *base;
	/* By slot: the inode whose number it takes, and the one whose data blocks. NULL if new. */
	const struct surveyed_inode **old;
	const struct surveyed_inode **old_data;
	struct arena arena; /* what the last attempt has put in the layout */
};

static inline bool has_same_type(const struct surveyed_inode *old, const struct node *node)
{
	return (old->mode & S_IFMT) == (node->mode & S_IFMT);
}

/* Pairs the nodes with the base's inodes. Call update_end() also after a failure. */
int update_begin(struct update *update, struct layout *layout, const struct plan_request *request,
                 struct error *error);

/* Finds the duplicates that --dedupe asks for, or else those that the base shares already. */
int update_find_duplicates(struct update *update, struct error *error);

/* Call it once the inodes are measured. */
int update_arrange_directories(struct update *update, struct error *error);

/*
 * Completes the layout in its present geometry, B+trees included. On ERROR_TOO_SMALL, *missing is
 * about how many blocks it lacked, or 0 if that is not known.
 */
int update_place(struct update *update, uint64_t *missing, struct error *error);

void update_end(struct update *update);
