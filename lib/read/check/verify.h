/* Checks that a filesystem is sound. */
#pragma once

#include "xfspack.h"

#include "read/filesystem.h"

/* Returns 0 if it is, 1 if there were findings, or -1 if the check could not be finished. */
int verify_filesystem(struct filesystem *fs, xfspack_finding_function *function, void *context,
                      struct error *error);
