/* Finds blocks in the middle of a deflate stream, where nothing marks them. */
#pragma once

#include "compress/decoder.h"

/*
 * Copies bytes until what follows is a sound header of a block with its own Huffman codes. That may
 * be chance, or a compressed file that is stored as it is. Only one block in eight begins at a
 * whole byte, and the others are passed. Returns as copy_bytes() does, and 0 also after `limit`
 * bytes.
 */
int copy_up_to_block(struct frame_copy *copy, size_t limit, struct error *error);
