/* Reports what each AG's blocks are used for, and how fragmented the files are. */
#pragma once

#include "xfspack.h"

#include "read/filesystem.h"

int report_space(struct filesystem *fs, unsigned jobs, struct xfspack_fragmentation *fragmentation,
                 xfspack_group_function *function, void *context, struct error *error);
