/* File data: the pieces of the kind PIECE_DATA. */
#pragma once

#include "output/volume.h"
#include "write/filler.h"
#include "write/fingerprint.h"

int fill_file_data(struct filler *filler, const struct xfs_piece *piece, uint8_t *bytes,
                   struct error *error);

/* `bytes` is the filled piece. */
struct fingerprint fingerprint_data_piece(const struct layout *layout,
                                          const struct xfs_piece *piece, const uint8_t *bytes);

/* A volume's `find_file`, for pieces that all begin in one extent. */
int find_host_file(struct filler *filler, const struct xfs_piece *pieces, size_t count,
                   struct file_range *found, struct error *error);
