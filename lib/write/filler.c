#include "write/filler.h"

#include <stdlib.h>
#include <string.h>

#include "format/log.h"
#include "write/file_data.h"
#include "write/forks.h"
#include "write/inodes.h"

enum {
	BUFFER_ALIGNMENT = 4096
};

static int make_room(struct filler *filler, uint64_t size, struct error *error)
{
	if (size <= filler->buffer_size)
		return 0;
	size = round_up(size, PIECE_SIZE);
	free(filler->buffer);
	filler->buffer = size < SIZE_MAX ? aligned_alloc(BUFFER_ALIGNMENT, (size_t)size) : NULL;
	filler->buffer_size = filler->buffer ? (size_t)size : 0;
	return filler->buffer ? 0 : fail_memory(error);
}

static const struct ag_plan *ag_of(const struct layout *layout, const struct piece *piece)
{
	return &layout->ags[piece->block / layout->geometry.ag_blocks];
}

static void fill_headers(struct filler *filler, const struct piece *piece)
{
	const struct image *image = filler->image;

	encode_superblock(&image->encoding, &image->superblock, filler->buffer);
	encode_ag_headers(&image->encoding, &ag_of(image->layout, piece)->values, filler->buffer);
}

static void fill_ag_btrees(struct filler *filler, const struct piece *piece)
{
	const struct image *image = filler->image;
	const struct btree *tree = ag_of(image->layout, piece)->values.trees;
	uint32_t number = piece->first;

	for (size_t i = 0; i < piece->blocks; i++, number++) {
		while (number >= tree->shape.blocks)
			number -= tree++->shape.blocks;
		encode_btree_block(&image->encoding, tree, number,
		                   filler->buffer + i * image->layout->geometry.block_size);
	}
}

static int fill_metadata(struct filler *filler, const struct piece *piece, struct error *error)
{
	const struct layout *layout = filler->image->layout;
	const uint32_t *next = &layout->by_place[piece->first];

	for (size_t done = 0; done < piece->blocks;) {
		const struct extent *extent = &layout->extents.items[*next++];

		if (fill_extent(filler, extent, filler->buffer + done * layout->geometry.block_size,
		                error) < 0)
			return -1;
		done += extent->length;
	}
	return 0;
}

int fill_piece(struct filler *filler, const struct piece *piece, bool hash, struct error *error)
{
	const struct image *image = filler->image;
	const uint64_t block_size = image->layout->geometry.block_size;

	if (make_room(filler, piece->blocks * block_size, error) < 0)
		return -1;
	if (piece->kind == PIECE_DATA)
		return fill_file_data(filler, piece, hash, error);

	const size_t size = (size_t)(piece->blocks * block_size);

	memset(filler->buffer, 0, size);
	switch (piece->kind) {
	case PIECE_HEADERS:
		fill_headers(filler, piece);
		return 0;
	case PIECE_AG_BTREES:
		fill_ag_btrees(filler, piece);
		return 0;
	case PIECE_LOG:
		encode_log(&image->encoding, image->stamp_log, piece->first * block_size,
		           filler->buffer, size);
		return 0;
	case PIECE_INODES:
		return fill_inodes(filler, piece, error);
	default:
		return fill_metadata(filler, piece, error);
	}
}

void filler_free(struct filler *filler)
{
	free(filler->buffer);
	content_reader_free(&filler->reader);
	attribute_list_free(&filler->attributes);
	free(filler->records.items);
	free(filler->btree_blocks.items);
}
