/* The base of an update (--base): opens and checks it, and hands it to the planner and the writer.
 */
#pragma once

#include "build/build.h"
#include "plan/plan.h"
#include "write/volumes.h"

/* Fails if the target is the base, unless a new image replaces it as a file. */
int refuse_overwriting_base(const struct build *build, const struct target *target, bool is_image,
                            struct error *error);

/* Fails if the image replaces the base, and would lose the rest of its disk or its format. */
int check_replaced_base(const struct build *build, const struct target *target, const char *format,
                        struct error *error);

/*
 * Opens build->image.base, fills in the request's geometry from it, and begins to check
 * it. That runs beside the caller until base_image_finish(). build_drop_plan() closes it.
 */
int base_image_open(struct build *build, struct plan_request *request, struct error *error);

/* Fails if the base is not sound. Accepts NULL. */
int base_image_finish(struct base_image *base, struct error *error);

const struct disk_superblock *base_superblock(const struct base_image *base);

/* Those of the tree's image source, or else the base's. Accepts NULL for the base. */
struct quota_limits choose_quota_limits(const struct base_image *base, const struct tree *tree,
                                        enum quota_kind kind);

/* Adds what the base contributes to the writing, if there is one. */
void base_image_apply(const struct build *build, struct write_options *options);

void base_image_close(struct base_image *base);
