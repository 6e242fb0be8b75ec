/* Loads the inode chunks, and claims them and the blocks that their inodes map. */
#include <stdlib.h>

#include "base/pipeline.h"
#include "read/owners.h"

enum {
	CHUNKS_PER_BATCH = 16
};

struct pending_claim {
	uint64_t block;
	struct claim claim;
};

/* A batch of the pipeline: some chunks of one AG, and what was found in them. */
struct chunk_loader {
	const struct owner_listener *methods;
	void *listener;
	struct filesystem fs;
	uint32_t ag;
	const union ag_record *records;
	size_t record_count;
	uint64_t previous_end; /* of the last chunk before them that was in its place */

	struct {
		ARRAY_OF(struct pending_claim);
	} claims;
	bool is_partial;
	bool has_failed;
	struct error error;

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

static int add_claim(struct chunk_loader *loader, uint64_t block, struct claim claim,
                     struct error *error)
{
	return array_append(&loader->claims, error, (struct pending_claim){block, claim});
}

static int claim_fork(struct chunk_loader *loader, const struct inode *inode, enum fork_kind kind,
                      const struct extent_map *map, struct error *error)
{
	const uint64_t fork_bit = kind == ATTR_FORK ? RMAP_ATTR_FORK : 0;
	const enum block_use use = use_of_fork(&loader->fs, inode, kind);
	const struct claim tree_block = {.owner = inode->number,
	                                 .offset = fork_bit | RMAP_BTREE_BLOCK,
	                                 .length = 1,
	                                 .use = USE_METADATA};

	for (size_t i = 0; i < map->tree_blocks.count; i++)
		if (add_claim(loader, map->tree_blocks.items[i], tree_block, error) < 0)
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

		if (add_claim(loader, mapping->block, claim, error) < 0)
			return -1;
	}
	return 0;
}

static int take_inode(struct chunk_loader *loader, uint64_t number, const void *bytes,
                      struct error *error)
{
	struct inode inode;

	if (inode_parse(&loader->fs, number, bytes, &inode, error) < 0)
		return -1;
	for (enum fork_kind kind = 0; kind < FORK_KINDS; kind++)
		if (extent_map_load(&loader->fs, &inode, kind, &loader->maps[kind], error) < 0 ||
		    claim_fork(loader, &inode, kind, &loader->maps[kind], error) < 0)
			return -1;
	return loader->methods->on_inode(loader->listener, &inode, loader->maps, error);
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

static int tolerate(struct chunk_loader *loader, uint64_t inode, struct error *error)
{
	loader->is_partial = true;
	return loader->methods->on_failure(loader->listener, loader->ag, inode, error);
}

/* Loads `count` consecutive inodes. Bit i of `free` is set if inode `first + i` is free. */
static int take_run(struct chunk_loader *loader, uint64_t first, unsigned count, uint64_t free,
                    struct error *error)
{
	struct filesystem *fs = &loader->fs;
	const uint8_t bits = fs->super.inodes_per_block_log;
	const struct claim claim = {.owner = OWNER_INODE_CHUNKS,
	                            .length = (uint32_t)divide_up(count, 1U << bits),
	                            .use = USE_INODES};

	/* A 64 KiB block can hold two chunks. Only the first claims it. */
	if ((first % (1U << bits) == 0 && add_claim(loader, first >> bits, claim, error) < 0) ||
	    filesystem_read(fs, position_of_inode(fs, first), loader->buffer,
	                    count * fs->inode_size, error) < 0)
		return -1;
	for (unsigned i = 0; i < count; i++) {
		const void *bytes = loader->buffer + i * fs->inode_size;

		if ((free >> i & 1 ? take_free_inode(fs, first + i, bytes, error)
		                   : take_inode(loader, first + i, bytes, error)) < 0 &&
		    tolerate(loader, first + i, error) < 0)
			return -1;
	}
	return 0;
}

/* Moves *end past the chunk if that is in its place. */
static int check_placement(const struct filesystem *fs, uint32_t ag,
                           const struct disk_inode_record *record, uint64_t *end,
                           struct error *error)
{
	const uint32_t first = from_be32(record->first_inode);
	const uint64_t present = inodes_present(fs, record);
	const uint32_t per_block = 1U << fs->super.inodes_per_block_log;
	const uint32_t grain = min_u32(per_block, INODES_PER_CHUNK);

	if (first < *end || first % grain != 0)
		return fail_with(error,
		                 "it overlaps the chunk before it, or begins within a block");
	for (unsigned i = 0; i < INODES_PER_CHUNK; i++)
		if ((present >> i & 1) != (present >> (i - i % grain) & 1))
			return fail_with(error, "its holes are not whole blocks");
	if (expect_ag_blocks(fs, ag, first / per_block, divide_up(INODES_PER_CHUNK, per_block),
	                     error) < 0)
		return -1;
	*end = (uint64_t)first + INODES_PER_CHUNK;
	return 0;
}

static int take_chunk(struct chunk_loader *loader, const struct disk_inode_record *record,
                      struct error *error)
{
	const struct filesystem *fs = &loader->fs;
	const uint64_t present = inodes_present(fs, record);
	const uint64_t first = (block_in_ag(fs, loader->ag, 0) << fs->super.inodes_per_block_log) +
	                       from_be32(record->first_inode);

	for (unsigned start = 0, end; start < INODES_PER_CHUNK; start = end + 1) {
		for (end = start; end < INODES_PER_CHUNK && (present >> end & 1);)
			end++;
		if (end > start && take_run(loader, first + start, end - start,
		                            from_be64(record->free_mask) >> start, error) < 0)
			return -1;
	}
	return 0;
}

static void take_chunks(void *context, void *batch, unsigned worker)
{
	struct chunk_loader *loader = batch;
	struct error *error = &loader->error;

	(void)context;
	(void)worker;
	for (size_t i = 0; i < loader->record_count && !loader->has_failed; i++) {
		const struct disk_inode_record *record = &loader->records[i].inodes;

		if (check_placement(&loader->fs, loader->ag, record, &loader->previous_end,
		                    error) == 0) {
			loader->has_failed = take_chunk(loader, record, error) < 0;
		} else {
			error_prefix(error, "inode chunk %u", from_be32(record->first_inode));
			loader->has_failed = tolerate(loader, NO_INODE, error) < 0;
		}
	}
}

static int prepare_loader(const struct block_owners *owners, struct chunk_loader *loader,
                          struct error *error)
{
	if (!loader->buffer &&
	    !(loader->buffer = malloc(INODES_PER_CHUNK * owners->fs->inode_size)))
		return fail_memory(error);
	loader->fs = *owners->fs;
	loader->claims.count = 0;
	loader->methods = owners->methods;
	loader->listener = owners->methods->split(owners->listener, &loader->fs, error);
	return loader->listener ? 0 : -1;
}

static int deal_chunks(const struct block_owners *owners, uint32_t ag, struct pipeline *pipeline,
                       struct error *error)
{
	const struct ag_tree *tree = &owners->ags.items[ag].trees[TREE_INODES];
	struct error reported_later;
	uint64_t end = 0;

	for (size_t next = 0; next < tree->count; next += CHUNKS_PER_BATCH) {
		struct chunk_loader *loader = pipeline_batch(pipeline);

		if (prepare_loader(owners, loader, error) < 0)
			return -1;
		loader->ag = ag;
		loader->records = tree->items + next;
		loader->record_count = (size_t)min_u64(tree->count - next, CHUNKS_PER_BATCH);
		loader->previous_end = end;
		for (size_t i = 0; i < loader->record_count; i++)
			check_placement(owners->fs, ag, &loader->records[i].inodes, &end,
			                &reported_later);
		if (pipeline_submit(pipeline, error) < 0)
			return -1;
	}
	return 0;
}

static int deal_all_chunks(void *context, struct pipeline *pipeline, struct error *error)
{
	const struct block_owners *owners = context;

	for (uint32_t ag = 0; ag < owners->fs->ag_count; ag++)
		if (deal_chunks(owners, ag, pipeline, error) < 0)
			return -1;
	return 0;
}

static int merge_loader(void *context, void *batch, struct error *error)
{
	struct block_owners *owners = context;
	struct chunk_loader *loader = batch;

	owners->is_partial |= loader->is_partial;
	owners->fs->newest_lsn = max_u64(owners->fs->newest_lsn, loader->fs.newest_lsn);
	owners->fs->read_failed = loader->fs.read_failed;
	if (owners->methods->merge(owners->listener, loader->listener, error) < 0)
		return -1;
	owners->methods->free(loader->listener);
	loader->listener = NULL;
	if (loader->has_failed) {
		*error = loader->error;
		return -1;
	}
	for (size_t i = 0; i < loader->claims.count; i++)
		if (owners_claim(owners, loader->claims.items[i].block,
		                 loader->claims.items[i].claim, error) < 0)
			return -1;
	return 0;
}

static void free_loader(void *batch)
{
	struct chunk_loader *loader = batch;

	if (loader->listener)
		loader->methods->free(loader->listener);
	for (size_t kind = 0; kind < FORK_KINDS; kind++)
		extent_map_free(&loader->maps[kind]);
	free(loader->claims.items);
	free(loader->buffer);
}

int owners_read_inodes(struct block_owners *owners, struct error *error)
{
	static const struct pipeline_stages stages = {.feed = deal_all_chunks,
	                                              .work = take_chunks,
	                                              .collect = merge_loader,
	                                              .batch_size = sizeof(struct chunk_loader),
	                                              .free_batch = free_loader};

	return run_pipeline(&stages, owners, owners->jobs, error);
}
