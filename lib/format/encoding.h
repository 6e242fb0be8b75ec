/* What every encoder shares. Encoders turn values into bytes, and expect zeroed buffers. */
#pragma once

#include "base/crc32c.h"
#include "format/geometry.h"

/* What metadata blocks say about the filesystem that they belong to. */
struct encoding {
	const struct geometry *geometry;
	struct uuid uuid;
	/* What the superblock and the log show. If it differs, `uuid` is stored as meta_uuid. */
	struct uuid public_uuid;
};

/*
 * The part of a fork that is being encoded: consecutive blocks of one extent. An encoder goes
 * through the whole fork, and fills only the blocks that lie in the window.
 */
struct window {
	const struct encoding *encoding;
	uint64_t owner; /* the inode */
	uint64_t fork_block;
	uint64_t image_block;
	uint64_t blocks;
	uint8_t *bytes;
};

/* The bytes of a fork block, or NULL if it lies outside the window. */
static inline void *window_block(const struct window *window, uint64_t fork_block)
{
	const uint64_t index = fork_block - window->fork_block;

	if (index >= window->blocks)
		return NULL;
	return window->bytes + index * window->encoding->geometry->block_size;
}

static inline be64 window_address(const struct window *window, uint64_t fork_block)
{
	return to_be64(disk_address(window->encoding->geometry,
	                            window->image_block + (fork_block - window->fork_block)));
}

/* The last step for any structure. `crc` lies inside it, and is still zero. */
static inline void set_checksum(const void *structure, size_t size, le32 *crc)
{
	*crc = to_le32(~crc32c_update(UINT32_MAX, structure, size));
}
