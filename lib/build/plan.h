/* The second stage: the tree and the options to a layout. Nothing is written. */
#pragma once

#include "build/build.h"
#include "geometry/geometry.h"

/* What a plan needs to know about where the image goes. */
struct surroundings {
	struct topology topology;
	struct identity_list outputs; /* those that exist already */
	const char *directory;        /* a writable one beside the image, or NULL */
};

/* Loads the tree if need be, without the outputs in it. */
struct tree *build_tree_for(struct build *build, const struct surroundings *surroundings,
                            uint64_t spool_limit, struct error *error);

/* Sets build->planned. What can be refused without reading the sources is refused first. */
int build_plan(struct build *build, const struct surroundings *surroundings, struct error *error);
