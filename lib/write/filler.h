/* Makes the bytes of pieces. Each thread has a filler of its own. */
#pragma once

#include "format/superblock.h"
#include "host/cache_watch.h"
#include "plan/attributes.h"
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
	struct content_reader reader;
	struct cache_watch watch;

	/* Scratch space for the inode that is being encoded. */
	struct attribute_list attributes;
	struct {
		ARRAY_OF(struct disk_extent);
	} records;
	struct {
		ARRAY_OF(uint64_t);
	} btree_blocks;
	const struct fork_plan *loaded_fork; /* the one that these two describe, or NULL */
};

/* Sets all bytes of the piece. Not for PIECE_ZEROS. */
int fill_piece(struct filler *filler, const struct xfs_piece *piece, uint8_t *bytes,
               struct error *error);
void filler_free(struct filler *filler);
