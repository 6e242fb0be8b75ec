/* Makes the bytes of pieces. Each thread has a filler of its own. */
#pragma once

#include "format/superblock.h"
#include "host/cache_watch.h"
#include "plan/attributes.h"
#include "write/digest.h"
#include "write/pieces.h"

/* What all fillers share. */
struct image {
	const struct layout *layout;
	struct encoding encoding;
	struct superblock_values superblock;
	bool stamp_log;
};

struct filler {
	const struct image *image;
	uint8_t *buffer; /* holds the piece that was filled last */
	size_t buffer_size;
	struct content_reader reader;
	struct cache_watch watch;
	struct tree_digest digest;

	/* Room for the inode at hand. */
	struct attribute_list attributes;
	struct {
		ARRAY_OF(struct disk_extent);
	} records;
	struct {
		ARRAY_OF(uint64_t);
	} btree_blocks;
};

/* With `hash`, file data is added to the filler's digest. Not for PIECE_ZEROS. */
int fill_piece(struct filler *filler, const struct piece *piece, bool hash, struct error *error);
void filler_free(struct filler *filler);
