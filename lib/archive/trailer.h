/* Bytes after a complete archive that are no further archive: an index, or a signature. */
#pragma once

#include "compress/input.h"

/*
 * Moves past them. Fails if they could be what is left of a damaged or truncated archive or
 * compressed member, since dropping that would silently lose files.
 */
int skip_trailer(struct input *input, struct error *error);

/* Says that what begins at the offset is neither an archive nor a trailer. Returns -1. */
int fail_following_data(const struct input *input, uint64_t offset, struct error *error);
