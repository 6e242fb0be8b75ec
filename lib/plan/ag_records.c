#include "plan/ag_records.h"

#include <stdlib.h>
#include <string.h>

#include "format/records.h"

static uint32_t *next_place(struct layout *layout, const struct extent *extent)
{
	struct ag_plan *plan = &layout->ags[extent->image_block / layout->geometry.ag_blocks];

	return extent->kind == EXTENT_SHARED ? &plan->end_extent : &plan->first_shared;
}

/* A stable counting sort. Without a base, extents are allocated in ascending order in each AG. */
int order_extents_by_place(struct layout *layout, struct error *error)
{
	const struct extent *extents = layout->extents.items;
	uint32_t start = 0;

	layout->by_place = allocate_zeroed(layout->extents.count, sizeof(uint32_t), error);
	if (!layout->by_place)
		return -1;
	for (size_t i = 0; i < layout->extents.count; i++)
		++*next_place(layout, &extents[i]);
	for (uint32_t ag = 0; ag < layout->geometry.ag_count; ag++) {
		struct ag_plan *plan = &layout->ags[ag];
		const uint32_t owned = plan->first_shared;
		const uint32_t shared = plan->end_extent;

		plan->first_extent = plan->first_shared = start;
		plan->end_extent = start + owned;
		start += owned + shared;
	}
	for (uint32_t i = 0; i < layout->extents.count; i++)
		layout->by_place[(*next_place(layout, &extents[i]))++] = i;
	return 0;
}

int add_rmap(struct ag_records *records, uint32_t start, uint32_t length, uint64_t owner,
             uint64_t offset, struct error *error)
{
	if (records->rmaps.count > 0) {
		struct disk_rmap_record *last = &records->rmaps.items[records->rmaps.count - 1];
		const uint32_t last_length = from_be32(last->length);
		const uint64_t advance = rmap_has_offset(owner, offset) ? last_length : 0;

		if (from_be32(last->start) + last_length == start &&
		    from_be64(last->owner) == owner &&
		    from_be64(last->offset) + advance == offset) {
			last->length = to_be32(last_length + length);
			return 0;
		}
	}
	return array_append(&records->rmaps, error,
	                    (struct disk_rmap_record){to_be32(start), to_be32(length),
	                                              to_be64(owner), to_be64(offset)});
}

/* XFS requires adjacent refcount records with equal counts to be merged. */
static int add_refcount(struct ag_records *records, uint32_t start, uint32_t length,
                        uint32_t references, struct error *error)
{
	if (records->refcounts.count > 0) {
		struct disk_refcount_record *last =
			&records->refcounts.items[records->refcounts.count - 1];

		if (from_be32(last->start) + from_be32(last->length) == start &&
		    from_be32(last->references) == references) {
			last->length = to_be32(from_be32(last->length) + length);
			return 0;
		}
	}
	return array_append(&records->refcounts, error,
	                    (struct disk_refcount_record){to_be32(start), to_be32(length),
	                                                  to_be32(references)});
}

static uint64_t rmap_offset(const struct extent *extent)
{
	switch (extent->kind) {
	case EXTENT_UNWRITTEN:
		return extent->fork_block | RMAP_UNWRITTEN;
	case EXTENT_ATTRIBUTES:
		return extent->fork_block | RMAP_ATTR_FORK;
	case EXTENT_DATA_BTREE:
		return RMAP_BTREE_BLOCK;
	case EXTENT_ATTR_BTREE:
		return RMAP_BTREE_BLOCK | RMAP_ATTR_FORK;
	default:
		return extent->fork_block;
	}
}

/* Walks an AG's used blocks in ascending order. The gaps between them are its free extents. */
struct sweep {
	struct ag_records *records;
	const struct layout *layout;
	struct error *error;
	uint32_t end; /* of the last blocks in use */
	size_t held_done;
};

static int free_up_to(struct sweep *sweep, uint32_t block)
{
	if (block <= sweep->end)
		return 0;
	return array_append(
		&sweep->records->free, sweep->error,
		(struct disk_free_record){to_be32(sweep->end), to_be32(block - sweep->end)});
}

static int take_from_free(struct sweep *sweep, uint32_t start, uint32_t length)
{
	if (free_up_to(sweep, start) < 0)
		return -1;
	sweep->end = max_u32(sweep->end, start + length);
	return 0;
}

static int occupy(struct sweep *sweep, uint32_t start, uint32_t length, uint64_t owner,
                  uint64_t offset)
{
	if (take_from_free(sweep, start, length) < 0)
		return -1;
	if (!sweep->layout->geometry.features.rmapbt)
		return 0;
	return add_rmap(sweep->records, start, length, owner, offset, sweep->error);
}

int compare_held_runs(const void *a, const void *b)
{
	return compare_u64(((const struct held_run *)a)->start,
	                   ((const struct held_run *)b)->start);
}

static int list_held_runs(struct held_runs *held, const struct layout *layout, uint32_t ag,
                          const struct held_runs *trees, struct error *error)
{
	const struct log_geometry *log = &layout->geometry.log;
	const struct ag_plan *plan = &layout->ags[ag];

	held->count = 0;
	if (array_reserve(held, 2 + plan->inode_run_count + trees->count, error) < 0)
		return -1;
	held->items[held->count++] =
		(struct held_run){0, ag_header_blocks(&layout->geometry), OWNER_AG_HEADERS};
	if (!log->external && log->ag == ag)
		held->items[held->count++] = (struct held_run){log->start, log->blocks, OWNER_LOG};
	for (uint32_t i = 0; i < plan->inode_run_count; i++)
		held->items[held->count++] =
			(struct held_run){(uint32_t)plan->inode_runs[i].start,
		                          (uint32_t)plan->inode_runs[i].length, OWNER_INODE_CHUNKS};
	for (size_t i = 0; i < trees->count; i++)
		held->items[held->count++] = trees->items[i];
	qsort(held->items, held->count, sizeof(*held->items), compare_held_runs);
	return 0;
}

static int occupy_held_before(struct sweep *sweep, uint32_t block)
{
	const struct held_runs *held = &sweep->records->held;

	while (sweep->held_done < held->count && held->items[sweep->held_done].start < block) {
		const struct held_run *run = &held->items[sweep->held_done++];

		if (occupy(sweep, run->start, run->length, run->owner, 0) < 0)
			return -1;
	}
	return 0;
}

static int map_extent(struct sweep *sweep, uint32_t start, const struct extent *extent)
{
	const struct inode_plan *inode = &sweep->layout->inodes[extent->slot];
	struct ag_records *records = sweep->records;

	if (occupy(sweep, start, extent->length, inode->number, rmap_offset(extent)) < 0)
		return -1;
	if (extent->kind != EXTENT_SHARED && (extent->kind != EXTENT_FILE || !inode->file.copies))
		return 0;
	if (array_append(&records->edges, sweep->error, (struct sharing_edge){start, 1}) < 0)
		return -1;
	return array_append(&records->edges, sweep->error,
	                    (struct sharing_edge){start + extent->length, -1});
}

static int compare_edges(const void *a, const void *b)
{
	return compare_u64(((const struct sharing_edge *)a)->block,
	                   ((const struct sharing_edge *)b)->block);
}

/* Only blocks with several mappings have a refcount record. */
static int list_refcounts(struct ag_records *records, struct error *error)
{
	struct sharing_edge *edges = records->edges.items;
	int64_t references = 0;

	if (records->edges.count > 0)
		qsort(edges, records->edges.count, sizeof(*edges), compare_edges);
	for (size_t i = 0; i + 1 < records->edges.count; i++) {
		const uint32_t length = edges[i + 1].block - edges[i].block;

		references += edges[i].step;
		if (length > 0 && references > 1 &&
		    add_refcount(records, edges[i].block, length, (uint32_t)references, error) < 0)
			return -1;
	}
	return 0;
}

static int sweep_ag(struct sweep *sweep, uint32_t ag)
{
	const struct layout *layout = sweep->layout;
	const struct geometry *geometry = &layout->geometry;
	const struct ag_plan *plan = &layout->ags[ag];
	const uint64_t ag_start = image_block(geometry, ag, 0);

	for (uint32_t i = plan->first_extent; i < plan->end_extent; i++) {
		const struct extent *extent = &layout->extents.items[layout->by_place[i]];
		const uint32_t start = (uint32_t)(extent->image_block - ag_start);

		if (occupy_held_before(sweep, start) < 0 ||
		    (is_pooled_extent(layout, layout->by_place[i])
		             ? take_from_free(sweep, start, extent->length)
		             : map_extent(sweep, start, extent)) < 0)
			return -1;
	}
	if (occupy_held_before(sweep, UINT32_MAX) < 0)
		return -1;
	return free_up_to(sweep, ag_length(geometry, ag));
}

static int list_chunks(struct ag_records *records, const struct layout *layout, uint32_t ag,
                       struct error *error)
{
	const struct ag_plan *plan = &layout->ags[ag];

	for (uint32_t i = 0; i < plan->chunk_count; i++) {
		const struct inode_chunk *chunk = &plan->chunks[i];
		const struct disk_inode_record record =
			encode_inode_record(&layout->geometry.features, chunk);

		if (array_append(&records->inodes, error, record) < 0 ||
		    (chunk->used != chunk->present &&
		     array_append(&records->free_inodes, error, record) < 0))
			return -1;
	}
	return 0;
}

int list_ag_records(struct ag_records *records, const struct layout *layout, uint32_t ag,
                    const struct held_runs *trees, struct error *error)
{
	struct sweep sweep = {.records = records, .layout = layout, .error = error};

	records->free.count = records->inodes.count = records->free_inodes.count = 0;
	records->refcounts.count = records->rmaps.count = records->edges.count = 0;
	if (list_held_runs(&records->held, layout, ag, trees, error) < 0 ||
	    sweep_ag(&sweep, ag) < 0 || list_refcounts(records, error) < 0)
		return -1;
	return list_chunks(records, layout, ag, error);
}

int sort_ag_records(struct ag_records *records, struct error *error)
{
	records->free_by_size.count = 0;
	for (size_t i = 0; i < records->free.count; i++)
		if (array_append(&records->free_by_size, error, records->free.items[i]) < 0)
			return -1;
	if (records->free.count > 1)
		qsort(records->free_by_size.items, records->free.count,
		      sizeof(struct disk_free_record), compare_free_records_by_size);
	if (records->rmaps.count > 1)
		qsort(records->rmaps.items, records->rmaps.count, sizeof(struct disk_rmap_record),
		      compare_rmap_records);
	return 0;
}

const void *records_of_tree(const struct ag_records *records, enum btree_kind kind, size_t *count)
{
	const struct {
		const void *items;
		size_t count;
	} lists[AG_BTREE_COUNT] = {
		[BTREE_REFCOUNT] = {records->refcounts.items, records->refcounts.count},
		[BTREE_INODES] = {records->inodes.items, records->inodes.count},
		[BTREE_FREE_INODES] = {records->free_inodes.items, records->free_inodes.count},
		[BTREE_FREE_BY_START] = {records->free.items, records->free.count},
		[BTREE_FREE_BY_SIZE] = {records->free_by_size.items, records->free_by_size.count},
		[BTREE_RMAP] = {records->rmaps.items, records->rmaps.count},
	};

	*count = lists[kind].count;
	return lists[kind].items;
}

int keep_ag_records(const struct ag_records *records, struct ag_plan *plan, struct arena *arena,
                    struct error *error)
{
	struct ag_values *ag = &plan->values;

	for (enum btree_kind kind = 0; kind < AG_BTREE_COUNT; kind++) {
		size_t count;
		const void *items = records_of_tree(records, kind, &count);
		void *copy = arena_allocate(arena, count * btree_record_size(kind));

		if (!copy)
			return fail_memory(error);
		if (count > 0)
			memcpy(copy, items, count * btree_record_size(kind));
		ag->trees[kind].records = copy;
	}
	for (size_t i = 0; i < records->free_by_size.count; i++) {
		ag->longest_free = from_be32(records->free_by_size.items[i].length);
		ag->free_blocks += ag->longest_free;
	}
	ag->newest_chunk = NO_AG_INODE;
	for (uint32_t i = 0; i < plan->chunk_count; i++) {
		const struct inode_chunk *chunk = &plan->chunks[i];

		ag->inode_count += (uint32_t)__builtin_popcountll(chunk->present);
		ag->free_inodes += (uint32_t)__builtin_popcountll(chunk->present & ~chunk->used);
		ag->newest_chunk = chunk->first;
	}
	return 0;
}

void ag_records_free(struct ag_records *records)
{
	free(records->free.items);
	free(records->free_by_size.items);
	free(records->inodes.items);
	free(records->free_inodes.items);
	free(records->refcounts.items);
	free(records->rmaps.items);
	free(records->held.items);
	free(records->edges.items);
}
