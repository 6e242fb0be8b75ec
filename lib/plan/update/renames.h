/* Finds the files that have been renamed, by their content. */
#pragma once

#include "plan/update/update.h"

/* Pairs regular files that have no pair yet. `taken` marks the base's inodes that have one. */
int match_renamed_files(struct update *update, bool *taken, size_t *count, struct error *error);
