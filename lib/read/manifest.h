/* Lists files with the SHA-256 of their data. */
#pragma once

#include "xfspack.h"

#include "read/inventory.h"

/* Hashes all files on `jobs` threads, and then calls `function` for each path on this one. */
int list_manifest(struct filesystem *fs, const struct inventory *inventory, unsigned jobs,
                  xfspack_manifest_function *function, void *context, struct error *error);

/* The same list, as mtree. */
int write_manifest(struct filesystem *fs, const struct inventory *inventory, unsigned jobs, int fd,
                   struct error *error);
