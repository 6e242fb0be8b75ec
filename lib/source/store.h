/* A store is an open file with the data of many members: an uncompressed archive, or a spool. */
#pragma once

#include "tree/tree.h"

struct store {
	struct content_origin origin;
	int fd; /* or -1, once the tree holds many; only a store that can change has a path */
	const char *path; /* in place of the descriptor, or NULL */
	const char *name; /* for messages */
	bool can_change;  /* others can write to it, so its version is checked */
	uint64_t version;
};

/* `length` bytes at `offset` in a sparse member lie at `stored_at` in the store. */
struct segment {
	uint64_t offset;
	uint64_t length;
	uint64_t stored_at;
};

/* Ascending, not empty and not overlapping. What no segment covers is zero. */
struct segment_map {
	size_t count;
	struct segment segments[];
};

/* Takes over the descriptor, also on failure, and closes it with the tree. */
const struct store *store_add(struct tree *tree, int fd, const char *name, bool can_change,
                              struct error *error);

/* A new descriptor of the file, for the caller to close; or -1. Errors do not name it. */
int store_open(const struct store *store, struct error *error);

struct content stored_content(const struct store *store, uint64_t offset, uint64_t size);
/* The map must last as long as the tree. */
struct content stored_sparse_content(const struct store *store, const struct segment_map *map,
                                     uint64_t size);

/* The store that holds the content in one piece, which then starts at *offset; or NULL. */
const struct store *store_of(const struct content *content, uint64_t *offset);
