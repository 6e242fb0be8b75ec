/*
 * GNU tar's incremental archives (tar -g). Each directory comes with a "dumpdir": every name that
 * it held when the archive was made, and the renames of directories since the level before.
 */
#pragma once

#include "archive/member.h"
#include "tree/tree.h"

/* Renames, and then removes what the dumpdir does not list, as `tar -xG` does. */
int apply_dumpdir(struct tree *tree, const char *path, struct substring dumpdir,
                  struct error *error);
