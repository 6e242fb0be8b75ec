/* Reads the limits in a filesystem's quota files, whether or not quotas are switched on. */
#pragma once

#include "base/arena.h"
#include "format/disk/quota.h"
#include "read/filesystem.h"

/* Lists the ids that have any, in the arena. */
int read_quota_limits(struct filesystem *fs, enum quota_kind kind, struct arena *arena,
                      struct quota_limits *limits, struct error *error);
