/* Encodes the blocks of a quota file. */
#pragma once

#include "base/array.h"
#include "format/disk/quota.h"
#include "format/encoding.h"

struct quota_account {
	uint32_t id;
	const struct quota_limit *limit; /* or NULL */
	uint64_t blocks;
	uint64_t inodes;
};

/* By ascending id. */
struct quota_accounts {
	ARRAY_OF(struct quota_account);
	bool is_checked; /* Linux may trust the usage; otherwise its first mount counts it */
};

/* NULL if the id has none. There must be at least one account. */
struct quota_account *find_quota_account(const struct quota_accounts *accounts, uint32_t id);

static inline uint32_t quotas_per_block(const struct geometry *geometry)
{
	return geometry->block_size / sizeof(struct disk_dquot);
}

void encode_quota_blocks(const struct window *window, enum quota_kind kind,
                         const struct quota_accounts *accounts);
