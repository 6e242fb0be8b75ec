/* The first stage: sources and rules to a sealed tree. It knows nothing of the outputs. */
#pragma once

#include "build/build.h"

/* Loads the tree on the first call. Later calls give the same tree, or the same failure. */
struct tree *build_load(struct build *build, struct spool_options spool, struct error *error);
