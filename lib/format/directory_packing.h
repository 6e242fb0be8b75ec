/* How entries fill a directory's blocks: the one calculation behind measuring and encoding. */
#pragma once

#include "format/dabtree.h"
#include "format/directory.h"

enum {
	DOT_ENTRIES = 2
};

/* Steps through ".", ".." and the listing, and gives each entry's place in the data segment. */
struct packer {
	const struct listing *listing;
	uint32_t block_size; /* of a directory block */
	uint32_t done;

	uint32_t index; /* in the listing; not for "." and ".." */
	uint32_t block;
	uint32_t offset;
	uint32_t end; /* of the entry, within the block */
};

static inline uint32_t data_entry_size(uint8_t name_length)
{
	return (uint32_t)round_up(sizeof(struct disk_directory_entry) + name_length + 1 +
	                                  sizeof(be16),
	                          DIRECTORY_ALIGNMENT);
}

static inline struct packer packer_of(const struct listing *listing, uint32_t block_size)
{
	return (struct packer){.listing = listing,
	                       .block_size = block_size,
	                       .end = sizeof(struct disk_directory_data)};
}

/* False after the last entry. */
bool pack_next(struct packer *packer);

/* The entry that was packed last. */
struct directory_item packed_item(const struct packer *packer);

uint32_t gaps_per_free_block(const struct geometry *geometry);
uint32_t hashes_per_leaf(const struct geometry *geometry);
struct dabtree directory_dabtree(const struct geometry *geometry, const struct listing *listing);

/* The hash and the position of the entry that was packed last, as a leaf stores them. */
static inline uint64_t packed_hash(const struct packer *packer, const struct directory_item *item)
{
	return (uint64_t)hash_name(item->name, item->name_length) << 32 |
	       ((uint64_t)packer->block * packer->block_size + packer->offset) /
	               DIRECTORY_ALIGNMENT;
}
