/* What lies where, and in how many pieces. */
#pragma once

#include "xfspack.h"

#include "read/filesystem.h"

int report_space(struct filesystem *fs, struct xfspack_fragmentation *fragmentation,
                 xfspack_group_function *function, void *context, struct error *error);
