/* Cuts an image into pieces that one thread can fill and write on its own. */
#pragma once

#include "plan/layout.h"

/* File data is cut at multiples of this in the image, which suits the host's page cache. */
#define PIECE_SIZE (512 * KiB)

enum piece_kind {
	PIECE_HEADERS,
	PIECE_AG_BTREES, /* `first` indexes the AG's own_blocks */
	PIECE_LOG,       /* `first` is a block of the log */
	PIECE_ZEROS,
	PIECE_INODES,
	PIECE_METADATA, /* whole extents; `first` indexes layout->by_place */
	PIECE_DATA,     /* likewise, but it may hold only part of its first and last extents */
};

struct xfs_piece {
	uint64_t block; /* in the image, or in an external log */
	uint32_t blocks;
	uint32_t first;
	enum piece_kind kind;
};

struct xfs_pieces {
	ARRAY_OF(struct xfs_piece);
};

/* All that is written to the image, in ascending order. */
int list_image_pieces(struct xfs_pieces *pieces, const struct layout *layout, bool stamp_log,
                      struct error *error);

/* Adds a log that starts at this block. */
int list_log_pieces(struct xfs_pieces *pieces, const struct geometry *geometry, uint64_t start,
                    bool stamp_log, struct error *error);
