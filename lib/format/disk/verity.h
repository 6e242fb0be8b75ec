/*
 * A dm-verity hash device, as veritysetup(8) writes it: the superblock in the first block, and then
 * the levels of the tree from the top down. Each hash is that of the salt and then of a block.
 */
#pragma once

#include "format/disk/superblock.h"

#define VERITY_SIGNATURE "verity\0"

enum {
	VERITY_VERSION = 1,
	VERITY_HASH_TYPE = 1,
};

struct disk_verity_superblock {
	char signature[8];
	le32 version;
	le32 hash_type;
	struct uuid uuid;
	char algorithm[32];
	le32 data_block_size;
	le32 hash_block_size;
	le64 data_blocks;
	le16 salt_size;
	uint8_t reserved[6];
	uint8_t salt[256];
	uint8_t padding[168];
};
static_assert(sizeof(struct disk_verity_superblock) == 512, "on-disk size");
