/* Brings the data of files into pieces of the kind PIECE_DATA. */
#pragma once

#include "output/sink.h"
#include "write/filler.h"

/* Fills the filler's buffer, which has room for the piece. */
int fill_file_data(struct filler *filler, const struct piece *piece, bool hash,
                   struct error *error);

/*
 * For pieces that all begin in one extent: has the sink share the blocks of a large host file, if
 * it can. *shared counts the pieces, from the first on, that then need no writing.
 */
int share_file_data(struct filler *filler, const struct piece *pieces, size_t count,
                    struct sink *sink, size_t *shared, struct error *error);
