/* Encodes inodes, and divides the room after the core between the two forks. */
#pragma once

#include "base/timestamp.h"
#include "format/disk/inode.h"
#include "format/encoding.h"

enum fork {
	DATA_FORK,
	ATTR_FORK,
	FORK_COUNT,
};

struct inode_values {
	uint64_t number;
	uint16_t mode;
	uint16_t flags;
	uint64_t flags2; /* the encoder adds the bits that select an encoding */
	enum metatype metatype;
	uint32_t uid;
	uint32_t gid;
	uint32_t links;
	uint32_t project;
	uint32_t extent_size_hint;
	uint32_t cow_extent_size_hint;
	struct timestamp atime;
	struct timestamp mtime;
	struct timestamp ctime;
	struct timestamp birth_time;
	uint64_t size;
	uint64_t blocks;
	uint8_t fork_offset;
	enum fork_format formats[FORK_COUNT];
	uint32_t extents[FORK_COUNT];
};

/* The nearest time that an inode can hold. */
struct timestamp clamp_time(bool bigtime, struct timestamp time);

/* A size hint in blocks. XFS allows at most half an AG. */
uint32_t clamp_size_hint(const struct geometry *geometry, uint64_t bytes);

/* Devices, FIFOs and sockets, whose data fork holds only a device number. */
bool is_special_file(uint16_t mode);

/*
 * di_forkoff for an inode with attributes, which take `short_size` bytes in shortform. If they can
 * fit in the inode, the attribute fork gets just that much, and otherwise its minimum. The data
 * fork gets the rest.
 */
uint8_t choose_fork_offset(const struct geometry *geometry, uint16_t mode, uint32_t short_size);

uint32_t fork_size(const struct geometry *geometry, uint8_t fork_offset, enum fork fork);
uint8_t *fork_bytes(uint8_t *inode, uint8_t fork_offset, enum fork fork);

/* XFS requires a bmbt if the extents do not fit in the fork, and forbids one if they do. */
static inline bool needs_extent_btree(uint32_t fork_size, uint64_t extents)
{
	return extents > fork_size / sizeof(struct disk_extent);
}

void encode_device_fork(uint32_t major, uint32_t minor, uint8_t *fork);

/* The forks must be in place already, because the checksum covers them. */
void encode_inode(const struct encoding *encoding, const struct inode_values *values, void *inode);
void encode_free_inode(const struct encoding *encoding, uint64_t number, void *inode);
