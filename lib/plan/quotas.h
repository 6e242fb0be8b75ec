/*
 * Plans the dquots. An id has one if it has limits, or with metadir, if it owns an inode. The usage
 * is then recorded, so Linux need not count it, which it cannot do on a read-only device.
 */
#pragma once

#include "plan/layout.h"

/* Lists the ids, which placement needs. */
int list_quota_accounts(struct layout *layout, const struct quota_limits limits[QUOTA_KINDS],
                        struct error *error);

/* Once every fork has its blocks. */
void count_quota_usage(struct layout *layout);
