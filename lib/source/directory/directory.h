/* A directory on the host as a source. */
#pragma once

#include "source/source.h"

/*
 * Overlays the tree with the open directory, as an archive of it would. The caller
 * keeps the descriptor. The walk is faster if `name` is a path that leads to the directory.
 */
int source_add_directory(struct source_context *context, int fd, const char *name,
                         bool one_file_system, struct error *error);
