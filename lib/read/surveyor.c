#include "read/surveyor.h"

#include <stdlib.h>
#include <string.h>

#include "read/btree_types.h"
#include "read/check/verify.h"
#include "read/directory.h"
#include "read/summary.h"

struct surveyor {
	struct filesystem *fs;
	struct survey *survey;
	struct error finding;

	/* For the B+tree that is being walked: */
	const struct tree_type *type;
	size_t unkeyed; /* the first of the blocks that have had no record yet */
};

static uint64_t image_block_of(const struct filesystem *fs, uint64_t block)
{
	return position_of_block(fs, block) / fs->block_size;
}

static int note_extents(struct surveyor *surveyor, const struct extent_map *map,
                        struct survey_range *range, struct error *error)
{
	struct survey *survey = surveyor->survey;

	*range = (struct survey_range){survey->extents.count, map->is_realtime ? 0 : map->count};
	for (const struct mapping *at = map->items;
	     survey->extents.count < range->first + range->count; at++)
		if (array_append(&survey->extents, error,
		                 (struct surveyed_extent){at->offset,
		                                          image_block_of(surveyor->fs, at->block),
		                                          at->length, at->unwritten}) < 0)
			return -1;
	return 0;
}

static int by_block(const void *a, const void *b)
{
	return compare_u64(((const struct surveyed_extent *)a)->block,
	                   ((const struct surveyed_extent *)b)->block);
}

static int note_extent_tree(struct surveyor *surveyor, const struct extent_map *map,
                            struct survey_range *range, struct error *error)
{
	struct survey *survey = surveyor->survey;

	*range = (struct survey_range){survey->extents.count, map->tree_blocks.count};
	if (range->count == 0)
		return 0;
	if (array_reserve(&survey->extents, range->count, error) < 0)
		return -1;

	struct surveyed_extent *blocks = survey->extents.items + range->first;

	for (size_t i = 0; i < range->count; i++)
		blocks[i] = (struct surveyed_extent){
			.block = image_block_of(surveyor->fs, map->tree_blocks.items[i]),
			.length = 1};
	qsort(blocks, range->count, sizeof(*blocks), by_block);
	for (size_t i = 0; i < range->count; i++)
		blocks[i].offset = i;
	survey->extents.count += range->count;
	return 0;
}

static int note_names(struct survey *survey, const struct directory_fork *directory,
                      struct error *error)
{
	const bool is_short = directory_form_of(directory) == DIRECTORY_SHORT;
	struct listing listing = {0};
	const bool failed = list_stored_names(directory, &listing, error) < 0 ||
	                    listing_sort(&listing, error) < 0 ||
	                    array_reserve(&survey->names, listing.count, error) < 0;

	for (size_t i = 0; i < listing.count && !failed; i++) {
		const struct listed_name *entry = &listing.items[i];
		const char *name = arena_copy(&survey->name_bytes, entry->name, entry->length);

		if (!name) {
			listing_free(&listing);
			return fail_memory(error);
		}
		survey->names.items[survey->names.count++] =
			(struct surveyed_name){name, entry->inode, is_short ? 0 : entry->position};
	}
	listing_free(&listing);
	return failed ? -1 : 0;
}

static int note_leaves(struct survey *survey, const struct directory_fork *directory,
                       struct error *error)
{
	struct filesystem *fs = directory->fs;
	const uint64_t start = DIRECTORY_SEGMENT_BYTES / fs->block_size;
	const uint32_t step = fs->directory_block_size / fs->block_size;

	for (uint64_t at = extent_map_next(directory->map, start); at < 2 * start;
	     at = extent_map_next(directory->map, at + step)) {
		uint8_t bytes[sizeof(struct disk_directory_leaf) + sizeof(be64)];
		const struct disk_directory_leaf *leaf = (const void *)bytes;

		if (read_file_bytes(fs, directory->map, at * fs->block_size, bytes, sizeof(bytes),
		                    error) < 0)
			return -1;
		if (from_be16(leaf->header.magic) == DIRECTORY_NODE_LEAF_MAGIC &&
		    array_append(&survey->leaves, error,
		                 (struct surveyed_leaf){from_be64(*(const be64 *)leaf->hashes),
		                                        (uint32_t)((at - start) / step)}) < 0)
			return -1;
	}
	return 0;
}

static int note_inode(void *context, const struct inode *inode, const struct extent_map *maps,
                      struct error *error)
{
	struct surveyor *surveyor = context;
	struct survey *survey = surveyor->survey;
	const struct directory_fork directory = {surveyor->fs, inode, &maps[DATA_FORK]};
	struct surveyed_inode noted = {.number = inode->number,
	                               .size = inode->size,
	                               .names.first = survey->names.count,
	                               .leaves.first = survey->leaves.count,
	                               .mode = inode->mode,
	                               .may_share = inode->flags2 & INODE2_REFLINK};

	if (note_extents(surveyor, &maps[DATA_FORK], &noted.maps[MAP_DATA], error) < 0 ||
	    note_extents(surveyor, &maps[ATTR_FORK], &noted.maps[MAP_ATTRIBUTES], error) < 0 ||
	    note_extent_tree(surveyor, &maps[DATA_FORK], &noted.maps[MAP_DATA_BTREE], error) < 0 ||
	    note_extent_tree(surveyor, &maps[ATTR_FORK], &noted.maps[MAP_ATTR_BTREE], error) < 0)
		return -1;
	if (S_ISDIR(inode->mode) && (note_names(survey, &directory, error) < 0 ||
	                             note_leaves(survey, &directory, error) < 0))
		return -1;
	noted.names.count = survey->names.count - noted.names.first;
	noted.leaves.count = survey->leaves.count - noted.leaves.first;
	return array_append(&survey->inodes, error, noted);
}

static int note_tree_block(void *context, uint64_t block, struct error *error)
{
	const struct surveyor *surveyor = context;

	return array_append(
		&surveyor->survey->tree_blocks, error,
		(struct surveyed_block){.ag_block = block_within_ag(surveyor->fs, block),
	                                .magic = surveyor->type->magic});
}

/* The blocks that the walk has entered since the last record lead down to this one. */
static int note_record(void *context, const void *record, struct error *error)
{
	struct surveyor *surveyor = context;
	const size_t end = surveyor->survey->tree_blocks.count;

	(void)error;
	for (; surveyor->unkeyed < end; surveyor->unkeyed++) {
		struct surveyed_block *block =
			&surveyor->survey->tree_blocks.items[surveyor->unkeyed];

		block->level = (uint32_t)(end - 1 - surveyor->unkeyed);
		memcpy(block->first_record, record, surveyor->type->record_size);
	}
	return 0;
}

static int note_trees(struct surveyor *surveyor, uint32_t number, const struct ag_metadata *ag,
                      struct error *error)
{
	const struct tree_visitor visitor = {note_tree_block, note_record, surveyor};
	const struct {
		be32 root;
		be32 height;
	} trees[AG_TREE_KINDS] = {
		[TREE_FREE_BY_START] = {ag->agf.by_start_root, ag->agf.by_start_height},
		[TREE_FREE_BY_SIZE] = {ag->agf.by_size_root, ag->agf.by_size_height},
		[TREE_INODES] = {ag->agi.inode_root, ag->agi.inode_height},
		[TREE_FREE_INODES] = {ag->agi.free_inode_root, ag->agi.free_inode_height},
		[TREE_RMAP] = {ag->agf.rmap_root, ag->agf.rmap_height},
		[TREE_REFCOUNT] = {ag->agf.refcount_root, ag->agf.refcount_height},
	};

	for (enum tree_kind kind = 0; kind < AG_TREE_KINDS; kind++) {
		surveyor->type = tree_type_of(kind);
		surveyor->unkeyed = surveyor->survey->tree_blocks.count;
		if (filesystem_has_tree(surveyor->fs, kind) &&
		    walk_ag_tree(surveyor->fs, kind, number, from_be32(trees[kind].root),
		                 from_be32(trees[kind].height), &visitor, error) < 0)
			return -1;
	}
	return 0;
}

static int note_written(struct survey *survey, struct surveyed_run run, struct error *error)
{
	struct surveyed_run *last = survey->written.count > 0
	                                    ? &survey->written.items[survey->written.count - 1]
	                                    : NULL;

	if (!last || last->block + last->length < run.block)
		return array_append(&survey->written, error, run);
	last->length = max_u64(last->length, run.block + run.length - last->block);
	return 0;
}

static int note_claim(struct surveyor *surveyor, uint32_t ag, const struct claim *claim,
                      struct error *error)
{
	const uint64_t block = (uint64_t)ag * surveyor->fs->ag_blocks + claim->start;

	if (claim->use == USE_FREE && claim->owner == OWNER_SPACE_BTREES)
		return array_append(&surveyor->survey->tree_blocks, error,
		                    (struct surveyed_block){.ag_block = claim->start});
	if (claim->use == USE_FREE || (claim->offset & RMAP_UNWRITTEN))
		return 0;
	return note_written(surveyor->survey, (struct surveyed_run){block, claim->length}, error);
}

static int note_ag(void *context, uint32_t number, const struct ag_metadata *ag,
                   struct error *error)
{
	struct surveyor *surveyor = context;
	const struct filesystem *fs = surveyor->fs;
	struct survey *survey = surveyor->survey;
	const uint64_t first_inode = block_in_ag(fs, number, 0) << fs->super.inodes_per_block_log;
	const size_t first = survey->tree_blocks.count;

	for (size_t i = 0; i < ag->trees[TREE_INODES].count; i++) {
		const struct disk_inode_record *record = &ag->trees[TREE_INODES].items[i].inodes;

		if (array_append(
			    &survey->chunks, error,
			    (struct surveyed_chunk){first_inode + from_be32(record->first_inode),
		                                    inodes_present(fs, record)}) < 0)
			return -1;
	}
	if (note_trees(surveyor, number, ag, error) < 0)
		return -1;
	for (size_t i = 0; i < ag->claims.count; i++)
		if (note_claim(surveyor, number, &ag->claims.items[i], error) < 0)
			return -1;
	return array_append(&survey->ags, error,
	                    (struct survey_range){first, survey->tree_blocks.count - first});
}

static int note_finding(void *context, const struct xfspack_finding *finding)
{
	struct error *first = &((struct surveyor *)context)->finding;

	if (first->kind == ERROR_NONE)
		error_set(first, ERROR_FAILED, 0, "it is not sound: %s: %s", finding->structure,
		          finding->message);
	return 0;
}

/* An update would keep the files that a snapshot has yet to free, and its inexact counters. */
static int refuse_snapshot(struct filesystem *fs, struct error *error)
{
	struct filesystem_summary summary;

	if (summarize_filesystem(fs, &summary, error) < 0)
		return -1;
	if (summary.fields.log_state == XFSPACK_LOG_COVERED)
		return fail_with(error,
		                 "it is a snapshot of a mounted filesystem; mount and unmount it");
	return 0;
}

int survey_filesystem(struct filesystem *fs, struct survey *survey, struct error *error)
{
	struct surveyor surveyor = {.fs = fs, .survey = survey};
	const struct verify_observer observer = {note_inode, note_ag, &surveyor};

	*survey = (struct survey){.medium = fs->medium};
	if (refuse_snapshot(fs, error) < 0)
		return -1;

	const int result = verify_observed(fs, &observer, note_finding, &surveyor, error);

	if (result > 0)
		*error = surveyor.finding;
	return result == 0 ? 0 : -1;
}
