/* Describes a planned disk in the public header's terms. */
#pragma once

#include "build/build.h"

/* Sets the UUID and the partitions. Writing calls it again, for what has been derived since. */
int describe_disk(struct planned_image *planned, struct error *error);

/* NULL after the last. */
const struct xfspack_part *described_part(const struct planned_image *planned, size_t index);
