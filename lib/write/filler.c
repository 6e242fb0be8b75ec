#include "write/filler.h"

#include <stdlib.h>
#include <string.h>

#include "format/log.h"
#include "write/file_data.h"
#include "write/forks.h"
#include "write/inodes.h"

static const struct ag_plan *ag_of(const struct layout *layout, const struct xfs_piece *piece)
{
	return &layout->ags[piece->block / layout->geometry.ag_blocks];
}

static void fill_headers(struct filler *filler, const struct xfs_piece *piece, uint8_t *bytes)
{
	const struct image *image = filler->image;

	encode_superblock(&image->encoding, &image->superblock, bytes);
	encode_ag_headers(&image->encoding, &ag_of(image->layout, piece)->values, bytes);
}

static void fill_ag_btrees(struct filler *filler, const struct xfs_piece *piece, uint8_t *bytes)
{
	const struct image *image = filler->image;
	const struct btree *tree = ag_of(image->layout, piece)->values.trees;
	uint32_t number = piece->first;

	for (size_t i = 0; i < piece->blocks; i++, number++) {
		while (number >= tree->shape.blocks)
			number -= tree++->shape.blocks;
		encode_btree_block(&image->encoding, tree, number,
		                   bytes + i * image->layout->geometry.block_size);
	}
}

static int fill_metadata(struct filler *filler, const struct xfs_piece *piece, uint8_t *bytes,
                         struct error *error)
{
	const struct layout *layout = filler->image->layout;
	const uint32_t *next = &layout->by_place[piece->first];

	for (size_t done = 0; done < piece->blocks;) {
		const struct extent *extent = &layout->extents.items[*next++];

		if (fill_extent(filler, extent, bytes + done * layout->geometry.block_size, error) <
		    0)
			return -1;
		done += extent->length;
	}
	return 0;
}

int fill_piece(struct filler *filler, const struct xfs_piece *piece, uint8_t *bytes,
               struct error *error)
{
	const struct image *image = filler->image;
	const uint64_t block_size = image->layout->geometry.block_size;
	const size_t size = (size_t)(piece->blocks * block_size);

	if (piece->kind == PIECE_DATA)
		return fill_file_data(filler, piece, bytes, error);
	memset(bytes, 0, size);
	switch (piece->kind) {
	case PIECE_HEADERS:
		fill_headers(filler, piece, bytes);
		return 0;
	case PIECE_AG_BTREES:
		fill_ag_btrees(filler, piece, bytes);
		return 0;
	case PIECE_LOG:
		encode_log(&image->encoding, image->stamp_log, piece->first * block_size, bytes,
		           size);
		return 0;
	case PIECE_INODES:
		return fill_inodes(filler, piece, bytes, error);
	default:
		return fill_metadata(filler, piece, bytes, error);
	}
}

void filler_free(struct filler *filler)
{
	content_reader_free(&filler->reader);
	attribute_list_free(&filler->attributes);
	free(filler->records.items);
	free(filler->btree_blocks.items);
}
