/*
 * Dquots. Each block of a quota file holds as many as fit, for consecutive ids from 0. The file is
 * sparse, and an id in a hole has no limits and no usage.
 */
#pragma once

#include "format/disk/superblock.h"

enum {
	DQUOT_MAGIC = 0x4451, /* DQ */
	DQUOT_VERSION = 1,
};

/* Bits of `type`. */
enum {
	DQUOT_USER = 0x01,
	DQUOT_PROJECT = 0x02,
	DQUOT_GROUP = 0x04,
	DQUOT_BIGTIME = 0x80,
};

struct disk_dquot {
	be16 magic;
	uint8_t version;
	uint8_t type;
	be32 id;
	be64 hard_block_limit;
	be64 soft_block_limit;
	be64 hard_inode_limit;
	be64 soft_inode_limit;
	be64 blocks;
	be64 inodes;
	be32 inode_timer;
	be32 block_timer;
	be16 inode_warnings;
	be16 block_warnings;
	uint8_t padding1[4];
	be64 hard_realtime_limit;
	be64 soft_realtime_limit;
	be64 realtime_blocks;
	be32 realtime_timer;
	be16 realtime_warnings;
	uint8_t padding2[6];
	le32 crc;
	be64 lsn;
	struct uuid uuid;
};
static_assert(sizeof(struct disk_dquot) == 136, "on-disk size");
static_assert(offsetof(struct disk_dquot, crc) == 108, "on-disk offset");

/* These are in the order of the superblock's quota inodes. */
enum quota_kind {
	USER_QUOTA,
	GROUP_QUOTA,
	PROJECT_QUOTA,
	QUOTA_KINDS,
};

static inline uint8_t quota_type_of(enum quota_kind kind)
{
	return kind == USER_QUOTA ? DQUOT_USER : kind == GROUP_QUOTA ? DQUOT_GROUP : DQUOT_PROJECT;
}

static inline const char *quota_kind_name(enum quota_kind kind)
{
	return kind == USER_QUOTA ? "user" : kind == GROUP_QUOTA ? "group" : "project";
}

/* 0 for none. */
struct limit_pair {
	uint64_t hard;
	uint64_t soft;
};

/* What an administrator has set for one id, whatever the block size. */
struct quota_limit {
	uint32_t id;
	uint32_t inode_grace; /* in seconds; the timers of id 0 hold these three */
	uint32_t block_grace;
	uint32_t realtime_grace;
	struct limit_pair bytes;
	struct limit_pair inodes;
	struct limit_pair realtime_bytes;
};

/* By ascending id. */
struct quota_limits {
	const struct quota_limit *items;
	size_t count;
};
