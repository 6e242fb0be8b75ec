#include "format/quota.h"

#include <stdlib.h>

static int compare_ids(const void *id, const void *account)
{
	return compare_u64(*(const uint32_t *)id, ((const struct quota_account *)account)->id);
}

struct quota_account *find_quota_account(const struct quota_accounts *accounts, uint32_t id)
{
	return bsearch(&id, accounts->items, accounts->count, sizeof(*accounts->items),
	               compare_ids);
}

static void encode_limit(const struct geometry *geometry, const struct quota_limit *limit,
                         struct disk_dquot *record)
{
	const uint32_t size = geometry->block_size;

	record->hard_block_limit = to_be64(divide_up(limit->bytes.hard, size));
	record->soft_block_limit = to_be64(divide_up(limit->bytes.soft, size));
	record->hard_inode_limit = to_be64(limit->inodes.hard);
	record->soft_inode_limit = to_be64(limit->inodes.soft);
	record->hard_realtime_limit = to_be64(divide_up(limit->realtime_bytes.hard, size));
	record->soft_realtime_limit = to_be64(divide_up(limit->realtime_bytes.soft, size));
	record->inode_timer = to_be32(limit->inode_grace);
	record->block_timer = to_be32(limit->block_grace);
	record->realtime_timer = to_be32(limit->realtime_grace);
}

void encode_quota_blocks(const struct window *window, enum quota_kind kind,
                         const struct quota_accounts *accounts)
{
	const struct geometry *geometry = window->encoding->geometry;
	const uint32_t count = quotas_per_block(geometry);

	for (uint64_t block = window->fork_block; block < window->fork_block + window->blocks;
	     block++) {
		struct disk_dquot *record = window_block(window, block);

		for (uint32_t i = 0; i < count; i++, record++) {
			const uint32_t id = (uint32_t)(block * count + i);
			const bool is_bigtime = geometry->features.bigtime && id != 0;
			const struct quota_account *account = find_quota_account(accounts, id);

			*record = (struct disk_dquot){
				.magic = to_be16(DQUOT_MAGIC),
				.version = DQUOT_VERSION,
				.type = quota_type_of(kind) | (is_bigtime ? DQUOT_BIGTIME : 0),
				.id = to_be32(id),
				.blocks = to_be64(account ? account->blocks : 0),
				.inodes = to_be64(account ? account->inodes : 0),
				.uuid = window->encoding->uuid,
			};
			if (account && account->limit)
				encode_limit(geometry, account->limit, record);
			set_checksum(record, sizeof(*record), &record->crc);
		}
	}
}
