/* Fills inode chunks. */
#pragma once

#include "write/filler.h"

/* `bytes` is zeroed. Inodes after the last slot are free. */
int fill_inodes(struct filler *filler, const struct xfs_piece *piece, uint8_t *bytes,
                struct error *error);
