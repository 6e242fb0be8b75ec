#include "plan/ag_records.h"

#include <stdlib.h>

#include "format/records.h"

static uint32_t *next_place(struct layout *layout, const struct extent *extent)
{
	struct ag_plan *plan = &layout->ags[extent->image_block / layout->geometry.ag_blocks];

	return extent->kind == EXTENT_SHARED ? &plan->end_extent : &plan->first_shared;
}

/* Extents were allocated in ascending order within each AG, so a stable counting sort is enough. */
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
};

static int free_up_to(struct sweep *sweep, uint32_t block)
{
	if (block <= sweep->end)
		return 0;
	return array_append(
		&sweep->records->free, sweep->error,
		(struct disk_free_record){to_be32(sweep->end), to_be32(block - sweep->end)});
}

static int occupy(struct sweep *sweep, uint32_t start, uint32_t length, uint64_t owner,
                  uint64_t offset)
{
	if (length == 0)
		return 0;
	if (free_up_to(sweep, start) < 0)
		return -1;
	sweep->end = max_u32(sweep->end, start + length);
	if (!sweep->layout->geometry.features.rmapbt)
		return 0;
	return add_rmap(sweep->records, start, length, owner, offset, sweep->error);
}

static int sweep_ag(struct sweep *sweep, uint32_t ag)
{
	const struct layout *layout = sweep->layout;
	const struct geometry *geometry = &layout->geometry;
	const struct log_geometry *log = &geometry->log;
	const struct ag_plan *plan = &layout->ags[ag];
	const uint64_t ag_start = image_block(geometry, ag, 0);

	if (occupy(sweep, 0, ag_header_blocks(geometry), OWNER_AG_HEADERS, 0) < 0 ||
	    occupy(sweep, log->start, !log->external && log->ag == ag ? log->blocks : 0, OWNER_LOG,
	           0) < 0 ||
	    occupy(sweep, plan->inode_start, plan->inode_blocks, OWNER_INODE_CHUNKS, 0) < 0)
		return -1;
	for (uint32_t i = plan->first_extent; i < plan->end_extent; i++) {
		const struct extent *extent = &layout->extents.items[layout->by_place[i]];
		const struct inode_plan *inode = &layout->inodes[extent->slot];
		const uint32_t start = (uint32_t)(extent->image_block - ag_start);

		if (occupy(sweep, start, extent->length, inode->number, rmap_offset(extent)) < 0)
			return -1;
		if (extent->kind == EXTENT_FILE && inode->file.copies > 0 &&
		    add_refcount(sweep->records, start, extent->length, inode->file.copies + 1,
		                 sweep->error) < 0)
			return -1;
	}
	return free_up_to(sweep, ag_length(geometry, ag));
}

static int list_chunks(struct ag_records *records, const struct layout *layout, uint32_t ag,
                       struct error *error)
{
	const struct ag_plan *plan = &layout->ags[ag];
	const uint32_t per_block = inodes_per_block(&layout->geometry);
	uint32_t unplaced = layout->slot_count - plan->first_slot;

	for (uint32_t done = 0; done < plan->inode_blocks * per_block; done += INODES_PER_CHUNK) {
		const uint32_t used = min_u32(unplaced, INODES_PER_CHUNK);

		unplaced -= used;
		if (array_append(&records->inodes, error,
		                 encode_inode_record(&layout->geometry.features,
		                                     plan->inode_start * per_block + done, used)) <
		    0)
			return -1;
	}
	return 0;
}

int list_ag_records(struct ag_records *records, const struct layout *layout, uint32_t ag,
                    struct error *error)
{
	struct sweep sweep = {.records = records, .layout = layout, .error = error};

	records->free.count = records->inodes.count = 0;
	records->refcounts.count = records->rmaps.count = 0;
	if (sweep_ag(&sweep, ag) < 0)
		return -1;
	return list_chunks(records, layout, ag, error);
}

void ag_records_free(struct ag_records *records)
{
	free(records->free.items);
	free(records->inodes.items);
	free(records->refcounts.items);
	free(records->rmaps.items);
}
