/* The second stage: the tree and the options to a layout. Nothing is written. */
#pragma once

#include "build/build.h"
#include "plan/plan.h"

/* What a plan needs to know about where the image goes. */
struct surroundings {
	struct topology topology;
	struct identity_list outputs; /* those that exist already */
	const char *directory;        /* a writable one beside the image, or NULL */
};

/* Loads the tree if need be, without the outputs in it. */
struct tree *build_tree_for(struct build *build, const struct surroundings *surroundings,
                            uint64_t spool_limit, struct error *error);

/* The two steps of planning one filesystem. The first needs no tree. */
int build_request(struct build *build, const struct geometry_options *options,
                  const struct topology *topology, struct plan_request *request,
                  struct error *error);
int build_layout(const struct build *build, struct tree *tree, const struct plan_request *request,
                 struct layout *layout, struct error *error);

/* Sets build->planned. What can be refused without reading the sources is refused first. */
int build_plan(struct build *build, const struct surroundings *surroundings, struct error *error);
