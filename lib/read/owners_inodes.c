/* Loads the inode chunks, and claims them and the blocks that their inodes map. */
#include <stdlib.h>

#include "read/owners.h"

struct chunk_loader {
	struct block_owners *owners;
	struct filesystem *fs;
	uint8_t *buffer;
	struct extent_map maps[FORK_KINDS];
};

uint64_t inodes_present(const struct filesystem *fs, const struct disk_inode_record *record)
{
	const unsigned holes =
		fs->incompat & INCOMPAT_SPARSE_INODES ? from_be16(record->sparse.hole_mask) : 0;
	uint64_t present = UINT64_MAX;

	for (unsigned bit = 0; holes >> bit; bit++)
		if (holes >> bit & 1)
			present &= ~(UINT64_C(0xf) << (4 * bit));
	return present;
}

static enum block_use use_of_fork(const struct filesystem *fs, const struct inode *inode,
                                  enum fork_kind kind)
{
	if (kind == ATTR_FORK || S_ISLNK(inode->mode) || holds_metadata(fs, inode))
		return USE_METADATA;
	return S_ISDIR(inode->mode) ? USE_DIRECTORIES : USE_DATA;
}

static int claim_fork(struct block_owners *owners, const struct inode *inode, enum fork_kind kind,
                      const struct extent_map *map, struct error *error)
{
	const uint64_t fork_bit = kind == ATTR_FORK ? RMAP_ATTR_FORK : 0;
	const enum block_use use = use_of_fork(owners->fs, inode, kind);
	const struct claim tree_block = {.owner = inode->number,
	                                 .offset = fork_bit | RMAP_BTREE_BLOCK,
	                                 .length = 1,
	                                 .use = USE_METADATA};

	for (size_t i = 0; i < map->tree_blocks.count; i++)
		if (owners_claim(owners, map->tree_blocks.items[i], tree_block, error) < 0)
			return -1;
	for (size_t i = 0; i < map->count && !map->is_realtime; i++) {
		const struct mapping *mapping = &map->items[i];
		const struct claim claim = {.owner = inode->number,
		                            .offset = mapping->offset | fork_bit |
		                                      (mapping->unwritten ? RMAP_UNWRITTEN : 0),
		                            .length = mapping->length,
		                            .use = use,
		                            .may_share = use == USE_DATA && !mapping->unwritten &&
		                                         (inode->flags2 & INODE2_REFLINK)};

		if (owners_claim(owners, mapping->block, claim, error) < 0)
			return -1;
	}
	return 0;
}

static int take_inode(struct chunk_loader *loader, uint64_t number, const void *bytes,
                      struct error *error)
{
	struct block_owners *owners = loader->owners;
	struct inode inode;

	if (inode_parse(loader->fs, number, bytes, &inode, error) < 0)
		return -1;
	for (enum fork_kind kind = 0; kind < FORK_KINDS; kind++)
		if (extent_map_load(loader->fs, &inode, kind, &loader->maps[kind], error) < 0 ||
		    claim_fork(owners, &inode, kind, &loader->maps[kind], error) < 0)
			return -1;
	return owners->on_inode(owners->context, &inode, loader->maps, error);
}

static int take_free_inode(struct filesystem *fs, uint64_t number, const struct disk_inode *core,
                           struct error *error)
{
	if (inode_check_identity(fs, number, core, error) < 0)
		return -1;
	if (from_be16(core->mode) != 0)
		return fail_with(error, "it is in use, but the inode tree lists it as free");
	if (from_be32(core->next_unlinked) != NO_AG_INODE)
		return fail_with(error, "it is free, but on an unlinked list");
	return 0;
}

static int tolerate(struct block_owners *owners, uint32_t ag, uint64_t inode, struct error *error)
{
	owners->is_partial = true;
	return owners->on_failure(owners->context, ag, inode, error);
}

/* Loads `count` consecutive inodes. Bit i of `free` is set if inode `first + i` is free. */
static int take_run(struct chunk_loader *loader, uint32_t ag, uint64_t first, unsigned count,
                    uint64_t free, struct error *error)
{
	struct filesystem *fs = loader->fs;
	const uint8_t bits = fs->super.inodes_per_block_log;
	const struct claim claim = {.owner = OWNER_INODE_CHUNKS,
	                            .length = (uint32_t)divide_up(count, 1U << bits),
	                            .use = USE_INODES};

	/* A 64 KiB block can hold two chunks. Only the first claims it. */
	if ((first % (1U << bits) == 0 &&
	     owners_claim(loader->owners, first >> bits, claim, error) < 0) ||
	    filesystem_read(fs, position_of_inode(fs, first), loader->buffer,
	                    count * fs->inode_size, error) < 0)
		return -1;
	for (unsigned i = 0; i < count; i++) {
		const void *bytes = loader->buffer + i * fs->inode_size;

		if ((free >> i & 1 ? take_free_inode(fs, first + i, bytes, error)
		                   : take_inode(loader, first + i, bytes, error)) < 0 &&
		    tolerate(loader->owners, ag, first + i, error) < 0)
			return -1;
	}
	return 0;
}

static int check_placement(const struct filesystem *fs, uint32_t ag, uint32_t first,
                           uint64_t present, uint64_t previous_end, struct error *error)
{
	const uint32_t per_block = 1U << fs->super.inodes_per_block_log;
	const uint32_t grain = min_u32(per_block, INODES_PER_CHUNK);

	if (first < previous_end || first % grain != 0)
		return fail_with(error,
		                 "it overlaps the chunk before it, or begins within a block");
	for (unsigned i = 0; i < INODES_PER_CHUNK; i++)
		if ((present >> i & 1) != (present >> (i - i % grain) & 1))
			return fail_with(error, "its holes are not whole blocks");
	return expect_ag_blocks(fs, ag, first / per_block, divide_up(INODES_PER_CHUNK, per_block),
	                        error);
}

static int take_chunk(struct chunk_loader *loader, uint32_t ag,
                      const struct disk_inode_record *record, struct error *error)
{
	const struct filesystem *fs = loader->fs;
	const uint64_t present = inodes_present(fs, record);
	const uint64_t first = (block_in_ag(fs, ag, 0) << fs->super.inodes_per_block_log) +
	                       from_be32(record->first_inode);

	for (unsigned start = 0, end; start < INODES_PER_CHUNK; start = end + 1) {
		for (end = start; end < INODES_PER_CHUNK && (present >> end & 1);)
			end++;
		if (end > start && take_run(loader, ag, first + start, end - start,
		                            from_be64(record->free_mask) >> start, error) < 0)
			return -1;
	}
	return 0;
}

static int take_chunks(struct chunk_loader *loader, uint32_t ag, struct error *error)
{
	const struct ag_tree *tree = &loader->owners->ags.items[ag].trees[TREE_INODES];
	uint64_t end = 0;

	for (size_t i = 0; i < tree->count; i++) {
		const struct disk_inode_record *record = &tree->items[i].inodes;
		const uint32_t first = from_be32(record->first_inode);

		if (check_placement(loader->fs, ag, first, inodes_present(loader->fs, record), end,
		                    error) < 0) {
			error_prefix(error, "inode chunk %u", first);
			if (tolerate(loader->owners, ag, NO_INODE, error) < 0)
				return -1;
		} else if (take_chunk(loader, ag, record, error) < 0) {
			return -1;
		} else {
			end = (uint64_t)first + INODES_PER_CHUNK;
		}
	}
	return 0;
}

int owners_read_inodes(struct block_owners *owners, struct error *error)
{
	struct chunk_loader loader = {.owners = owners,
	                              .fs = owners->fs,
	                              .buffer = malloc(INODES_PER_CHUNK * owners->fs->inode_size)};
	int result = loader.buffer ? 0 : fail_memory(error);

	for (uint32_t ag = 0; ag < owners->fs->ag_count && result == 0; ag++)
		result = take_chunks(&loader, ag, error);
	for (size_t kind = 0; kind < FORK_KINDS; kind++)
		extent_map_free(&loader.maps[kind]);
	free(loader.buffer);
	return result;
}
