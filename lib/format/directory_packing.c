/*
 * Packs a directory's entries, and chooses its form.
 *
 * The planner must know how many blocks a directory takes long before they are encoded. Both use
 * the same packer, so they cannot disagree. It puts ".", ".." and the entries in order into data
 * blocks, and starts a new block when the next entry does not fit. Only name lengths matter, so the
 * result does not depend on inode numbers. In an update, an arrangement may give the places
 * instead.
 *
 * A directory gets the first of XFS's forms that holds it:
 *
 *   shortform  the entries lie in the inode (directory_short.c)
 *   block      one block has the entries and their hashes
 *   leaf       data blocks, and one leaf with the hashes and each data block's free space
 *   node       data blocks, a dabtree of hashes, and free index blocks
 */
#include "format/directory_packing.h"

#include <sys/stat.h>

enum file_type file_type_of(uint16_t mode)
{
	switch (mode & S_IFMT) {
	case S_IFREG:
		return FILE_TYPE_REGULAR;
	case S_IFDIR:
		return FILE_TYPE_DIRECTORY;
	case S_IFCHR:
		return FILE_TYPE_CHARACTER_DEVICE;
	case S_IFBLK:
		return FILE_TYPE_BLOCK_DEVICE;
	case S_IFIFO:
		return FILE_TYPE_FIFO;
	case S_IFSOCK:
		return FILE_TYPE_SOCKET;
	case S_IFLNK:
		return FILE_TYPE_SYMLINK;
	default:
		return FILE_TYPE_UNKNOWN;
	}
}

static void pack_at(struct packer *packer, struct entry_place place)
{
	const struct listing *listing = packer->listing;
	const uint64_t byte = (uint64_t)place.position * DIRECTORY_ALIGNMENT;

	packer->index = place.index;
	packer->block = (uint32_t)(byte / packer->block_size);
	packer->offset = (uint32_t)(byte % packer->block_size);
	packer->end = packer->offset + data_entry_size(listing->name_length(listing, place.index));
	packer->done++;
}

bool pack_next(struct packer *packer)
{
	const struct listing *listing = packer->listing;
	const uint32_t index = packer->done;

	if (index == listing->count + DOT_ENTRIES)
		return false;
	if (listing->arrangement && index >= DOT_ENTRIES) {
		pack_at(packer, listing->arrangement->places[index - DOT_ENTRIES]);
		return true;
	}
	packer->index = index - DOT_ENTRIES;

	const uint32_t size =
		data_entry_size(index < DOT_ENTRIES ? (uint8_t)(index + 1)
	                                            : listing->name_length(listing, packer->index));

	/* Leave a gap at the end of each block: some GRUBs refuse a name in its last 8 bytes. */
	packer->offset = packer->end;
	if (packer->offset + size >= packer->block_size) {
		packer->block++;
		packer->offset = sizeof(struct disk_directory_data);
	}
	packer->end = packer->offset + size;
	packer->done++;
	return true;
}

struct directory_item packed_item(const struct packer *packer)
{
	const struct listing *listing = packer->listing;

	if (packer->done > DOT_ENTRIES)
		return listing->item(listing, packer->index);
	return (struct directory_item){"..", (uint8_t)packer->done, FILE_TYPE_DIRECTORY,
	                               packer->done == 1 ? listing->inode : listing->parent};
}

uint32_t hashes_per_leaf(const struct geometry *geometry)
{
	return (uint32_t)((geometry->directory_block_size - sizeof(struct disk_directory_leaf)) /
	                  sizeof(struct disk_directory_hash));
}

uint32_t gaps_per_free_block(const struct geometry *geometry)
{
	return (uint32_t)((geometry->directory_block_size - sizeof(struct disk_directory_free)) /
	                  sizeof(be16));
}

uint64_t directory_segment_start(const struct geometry *geometry, enum directory_segment segment)
{
	return segment * (DIRECTORY_SEGMENT_BYTES / geometry->block_size);
}

struct dabtree directory_dabtree(const struct geometry *geometry, const struct listing *listing)
{
	const struct arrangement *given = listing->arrangement;
	const uint32_t leaves = given && given->leaf_count
	                                ? given->leaf_count
	                                : (uint32_t)divide_up(listing->count + DOT_ENTRIES,
	                                                      hashes_per_leaf(geometry));
	struct dabtree tree =
		dabtree_of(geometry, directory_segment_start(geometry, SEGMENT_HASHES),
	                   geometry->directory_block_size, leaves);

	tree.leaf_order = given ? given->leaf_order : NULL;
	return tree;
}

struct directory_shape measure_directory(const struct geometry *geometry,
                                         const struct listing *listing)
{
	const uint32_t size = geometry->directory_block_size;
	struct packer packer = packer_of(listing, size);

	while (pack_next(&packer))
		;

	const uint32_t data_blocks = packer.block + 1;
	const uint64_t hash_bytes = (uint64_t)packer.done * sizeof(struct disk_directory_hash);
	const uint64_t gap_bytes = (uint64_t)data_blocks * sizeof(be16) + sizeof(be32);

	if (data_blocks == 1 &&
	    packer.end + hash_bytes + sizeof(struct disk_directory_block_tail) <= size)
		return (struct directory_shape){DIRECTORY_BLOCK, {1}};
	if (sizeof(struct disk_directory_leaf) + hash_bytes + gap_bytes <= size)
		return (struct directory_shape){DIRECTORY_LEAF, {data_blocks, 1}};
	return (struct directory_shape){
		DIRECTORY_NODE,
		{data_blocks, directory_dabtree(geometry, listing).shape.blocks,
	         (uint32_t)divide_up(data_blocks, gaps_per_free_block(geometry))},
	};
}
