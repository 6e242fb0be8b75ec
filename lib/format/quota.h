/* Encodes the blocks of a quota file. Linux counts the usage when it first mounts with quotas. */
#pragma once

#include "format/disk/quota.h"
#include "format/encoding.h"

static inline uint32_t quotas_per_block(const struct geometry *geometry)
{
	return geometry->block_size / sizeof(struct disk_dquot);
}

void encode_quota_blocks(const struct window *window, enum quota_kind kind,
                         struct quota_limits limits);
