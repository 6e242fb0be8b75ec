/* Keeps a build from reading the files that it writes. */
#pragma once

#include "build/build.h"

/* Fails if one of the outputs is a source, or a file that a rule reads. */
int refuse_outputs_as_inputs(const struct build *build, struct identity_list outputs,
                             struct error *error);

/* Fails if the target is written in place over such a file, through a partition or a loop device.
 */
int refuse_overlapping_inputs(const struct build *build, const struct target *target,
                              struct error *error);

/*
 * Returns 1 if the target is a file to replace that the build reads only as an image source, which
 * is safe, 0 if not, or -1 if the new file would lose the source's partitions or its format.
 */
int replaces_image_source(const struct build *build, const struct target *target,
                          const char *format, struct error *error);

/* Fails if a file in the `old` format would be replaced by another format, which nobody chose. */
int refuse_format_change(const struct build *build, const char *name, const char *old,
                         const char *new, struct error *error);

/* Takes the outputs out of the loaded tree, with a warning, and puts back those of the last call.
 */
int leave_out_outputs(struct build *build, struct identity_list outputs, struct error *error);

/* Once they are written, the files that were left out have changed, and can never be put back. */
void forget_left_out_outputs(struct build *build);
