/* The label and the UUID: those given, or else those of the base or of the first source. */
#pragma once

#include "build/build.h"

/* Passes on the label and the UUID, unless the root has its own or another partition has that UUID.
 */
int pass_identity_to_root(const struct build *build, struct disk *disk, struct error *error);

/* For a bare filesystem. The UUID is NULL if it is to be derived. */
const char *chosen_label(const struct build *build);
const struct uuid *chosen_uuid(const struct build *build);
