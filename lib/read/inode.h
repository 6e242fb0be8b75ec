/* Reads inodes, and checks enough that their forks are safe to parse. */
#pragma once

#include "format/disk/directory.h"
#include "format/disk/inode.h"
#include "read/filesystem.h"
#include "tree/node.h"

enum fork_kind {
	DATA_FORK,
	ATTR_FORK,
	FORK_KINDS,
};

/* A fork's part of the inode. An absent fork has size 0 and an empty extent list. */
struct fork_area {
	enum fork_format format;
	uint32_t offset;
	uint32_t size;
	uint64_t extent_count;
};

struct inode {
	uint64_t number;
	uint16_t mode;
	uint16_t flags;
	uint64_t flags2;
	uint64_t size;
	struct fork_area forks[FORK_KINDS];
	union {
		struct disk_inode core;
		uint8_t bytes[LARGEST_INODE];
	};
};

/* All fail on a free inode. The first is for users' files, and fails on the hidden tree too. */
int inode_read(struct filesystem *fs, uint64_t number, struct inode *inode, struct error *error);
int inode_read_internal(struct filesystem *fs, uint64_t number, struct inode *inode,
                        struct error *error);
int inode_parse(struct filesystem *fs, uint64_t number, const void *bytes, struct inode *inode,
                struct error *error);

/* Checks the fields that free inodes have too: magic, CRC, UUID, version and inode number. */
int inode_check_identity(struct filesystem *fs, uint64_t number, const void *bytes,
                         struct error *error);

uint64_t position_of_inode(const struct filesystem *fs, uint64_t number);
enum file_type file_type_of_mode(uint16_t mode);
struct timestamp inode_timestamp(const struct inode *inode, be64 field);
uint32_t inode_project(const struct inode *inode);
/* Zeros unless it is a device. */
void inode_device(const struct inode *inode, uint32_t *major, uint32_t *minor);

static inline bool holds_metadata(const struct filesystem *fs, const struct inode *inode)
{
	return (inode->flags2 & INODE2_METADATA) || is_internal_inode(fs, inode->number);
}

static inline const uint8_t *fork_bytes(const struct inode *inode, enum fork_kind kind)
{
	return inode->bytes + inode->forks[kind].offset;
}
