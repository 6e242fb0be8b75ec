/*
 * Writes mtree with one full path on each line. libarchive's writer is of no use here: it takes no
 * ready digest, but hashes all data itself, on one thread and again for each hard link.
 */
#pragma once

#include "base/array.h"
#include "tree/node.h"

/* Only `fd` need be set. */
struct mtree_writer {
	int fd;
	bool has_begun;
	ARRAY_OF(char); /* text that is not written yet */
};

/* `sha256` has 32 bytes, or is NULL. */
int mtree_writer_add(struct mtree_writer *writer, const char *path, const struct node *node,
                     const uint8_t *sha256, struct error *error);
int mtree_writer_flush(struct mtree_writer *writer, struct error *error);
void mtree_writer_free(struct mtree_writer *writer);
