#include "write/pieces.h"

#include <stdlib.h>

#include "format/log.h"

static uint32_t blocks_per_piece(const struct geometry *geometry)
{
	return (uint32_t)(PIECE_SIZE / geometry->block_size);
}

/* Adds a piece, or extends the last if they touch and stay within one PIECE_SIZE of the image. */
static int add(struct xfs_pieces *pieces, const struct geometry *geometry, struct xfs_piece piece,
               struct error *error)
{
	struct xfs_piece *last = pieces->count > 0 ? &pieces->items[pieces->count - 1] : NULL;

	if (!last || last->kind != piece.kind || last->block + last->blocks != piece.block ||
	    last->block % blocks_per_piece(geometry) + last->blocks + piece.blocks >
	            blocks_per_piece(geometry))
		return array_append(pieces, error, piece);
	last->blocks += piece.blocks;
	return 0;
}

/* Adds a run in parts. `step` is how far `first` moves on with each block. */
static int add_cut(struct xfs_pieces *pieces, const struct geometry *geometry, struct xfs_piece run,
                   uint32_t step, struct error *error)
{
	const uint32_t size = blocks_per_piece(geometry);

	while (run.blocks > 0) {
		struct xfs_piece part = run;

		part.blocks = min_u32(run.blocks, size - (uint32_t)(run.block % size));
		if (add(pieces, geometry, part, error) < 0)
			return -1;
		run.block += part.blocks;
		run.blocks -= part.blocks;
		run.first += part.blocks * step;
	}
	return 0;
}

int list_log_pieces(struct xfs_pieces *pieces, const struct geometry *geometry, uint64_t start,
                    bool stamp_log, struct error *error)
{
	const uint32_t all = geometry->log.blocks;
	const uint32_t filled =
		stamp_log ? all : (uint32_t)divide_up(log_head(geometry), geometry->block_size);

	if (add_cut(pieces, geometry, (struct xfs_piece){start, filled, 0, PIECE_LOG}, 1, error) <
	    0)
		return -1;
	if (filled == all)
		return 0;
	return add(pieces, geometry,
	           (struct xfs_piece){start + filled, all - filled, 0, PIECE_ZEROS}, error);
}

static int list_extents(struct xfs_pieces *pieces, const struct layout *layout,
                        const struct ag_plan *plan, struct error *error)
{
	for (uint32_t i = plan->first_extent; i < plan->first_shared; i++) {
		const struct extent *extent = &layout->extents.items[layout->by_place[i]];
		struct xfs_piece piece = {extent->image_block, extent->length, i, PIECE_METADATA};
		int result = 0;

		if (extent->kind == EXTENT_FILE) {
			piece.kind = PIECE_DATA;
			result = add_cut(pieces, &layout->geometry, piece, 0, error);
		} else if (extent->kind != EXTENT_UNWRITTEN) {
			result = add(pieces, &layout->geometry, piece, error);
		}
		if (result < 0)
			return -1;
	}
	return 0;
}

static int list_ag(struct xfs_pieces *pieces, const struct layout *layout, uint32_t ag,
                   struct error *error)
{
	const struct geometry *geometry = &layout->geometry;
	const struct ag_plan *plan = &layout->ags[ag];
	const uint64_t start = image_block(geometry, ag, 0);

	if (add(pieces, geometry,
	        (struct xfs_piece){start, ag_header_blocks(geometry), 0, PIECE_HEADERS}, error) < 0)
		return -1;
	for (uint32_t i = 0; i < plan->btree_blocks; i++)
		if (add(pieces, geometry,
		        (struct xfs_piece){plan->own_blocks[i], 1, i, PIECE_AG_BTREES}, error) < 0)
			return -1;
	for (uint32_t i = 0; i < plan->inode_run_count; i++)
		if (add_cut(pieces, geometry,
		            (struct xfs_piece){start + plan->inode_runs[i].start,
		                               (uint32_t)plan->inode_runs[i].length, 0,
		                               PIECE_INODES},
		            0, error) < 0)
			return -1;
	return list_extents(pieces, layout, plan, error);
}

static int compare_pieces(const void *a, const void *b)
{
	return compare_u64(((const struct xfs_piece *)a)->block,
	                   ((const struct xfs_piece *)b)->block);
}

static int add_zeros(struct xfs_pieces *pieces, uint64_t start, uint64_t end, struct error *error)
{
	for (uint32_t blocks; start < end; start += blocks) {
		blocks = (uint32_t)min_u64(end - start, INT32_MAX);
		if (array_append(pieces, error, (struct xfs_piece){start, blocks, 0, PIECE_ZEROS}) <
		    0)
			return -1;
	}
	return 0;
}

/*
 * What the base had written and no piece replaces must be zeroed, also where the output is applied
 * over the base: on a device, by a block map or from a sparse format. The pieces are sorted.
 */
static int list_vacated(struct xfs_pieces *pieces, const struct survey *base, struct error *error)
{
	const size_t count = pieces->count;
	uint64_t done = 0;
	size_t next = 0;

	for (size_t i = 0; i < base->written.count; i++) {
		const uint64_t end = base->written.items[i].block + base->written.items[i].length;

		done = max_u64(done, base->written.items[i].block);
		for (; next < count && pieces->items[next].block < end; next++) {
			const struct xfs_piece piece = pieces->items[next];

			if (add_zeros(pieces, done, piece.block, error) < 0)
				return -1;
			done = max_u64(done, piece.block + piece.blocks);
		}
		if (add_zeros(pieces, done, end, error) < 0)
			return -1;
	}
	qsort(pieces->items, pieces->count, sizeof(*pieces->items), compare_pieces);
	return 0;
}

int list_image_pieces(struct xfs_pieces *pieces, const struct layout *layout, bool stamp_log,
                      struct error *error)
{
	const struct geometry *geometry = &layout->geometry;
	const struct log_geometry *log = &geometry->log;

	for (uint32_t ag = 0; ag < geometry->ag_count; ag++)
		if (list_ag(pieces, layout, ag, error) < 0)
			return -1;
	if (!log->external &&
	    list_log_pieces(pieces, geometry, image_block(geometry, log->ag, log->start), stamp_log,
	                    error) < 0)
		return -1;
	qsort(pieces->items, pieces->count, sizeof(*pieces->items), compare_pieces);
	return layout->base ? list_vacated(pieces, layout->base, error) : 0;
}
