/* The second stage for a whole disk: each partition is planned, and follows the one before it. */
#pragma once

#include "build/plan.h"

/* Loads the tree if need be, and gives each partition its share. The caller frees the disk. */
int build_share_out(struct build *build, const struct surroundings *surroundings, struct disk *disk,
                    struct error *error);

/* As build_plan(). */
int build_plan_disk(struct build *build, const struct surroundings *surroundings,
                    struct error *error);
