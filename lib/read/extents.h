/* Loads the block mapping of a fork, and reads through it. */
#pragma once

#include "base/span.h"
#include "read/inode.h"

struct mapping {
	uint64_t offset; /* in blocks of the fork */
	uint64_t block;
	uint32_t length;
	bool unwritten;
};

/* Ascending and within bounds. Only a regular file's data may map a block twice. */
struct extent_map {
	ARRAY_OF(struct mapping);
	struct {
		ARRAY_OF(uint64_t);
	} tree_blocks;
	uint64_t mapped_blocks;
	uint64_t owner;
	bool is_realtime; /* the blocks are on another device */
};

/* Replaces what the map held; start with a zeroed one. An inline fork has no extents. */
int extent_map_load(struct filesystem *fs, const struct inode *inode, enum fork_kind kind,
                    struct extent_map *map, struct error *error);
void extent_map_free(struct extent_map *map);

/* Where the first extent starts if the inode holds it, or else the inode's block. Not checked. */
uint64_t block_near_data(const struct filesystem *fs, const struct inode *inode);

/* The first mapped block at or after this one, or NO_BLOCK. */
uint64_t extent_map_next(const struct extent_map *map, uint64_t offset);
/* The first block at or after this one that is not mapped, or the limit. */
uint64_t extent_map_next_hole(const struct extent_map *map, uint64_t offset, uint64_t limit);
/* The block after the last that is mapped. */
uint64_t extent_map_end(const struct extent_map *map);

/* Reads metadata blocks, where a hole is damage. *position is their first byte in the image. */
int read_fork_blocks(struct filesystem *fs, const struct extent_map *map, uint64_t offset,
                     uint32_t count, void *buffer, uint64_t *position, struct error *error);

/* Reads a file's bytes. Holes and unwritten extents give zeros. */
int read_file_bytes(struct filesystem *fs, const struct extent_map *map, uint64_t offset,
                    void *buffer, size_t size, struct error *error);

/* The range of the filesystem from a written byte of a file to the end of its extent. */
int locate_file_bytes(const struct filesystem *fs, const struct extent_map *map, uint64_t offset,
                      struct span *place, struct error *error);

/* The first written range at or after the byte. Both results are `size` if there is none. */
void find_file_data(const struct filesystem *fs, const struct extent_map *map, uint64_t size,
                    uint64_t offset, uint64_t *start, uint64_t *end);
