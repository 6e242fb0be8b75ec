/* The files of an image as a tree in memory, so that it can be compared with any other. */
#pragma once

#include "base/arena.h"
#include "read/inode.h"

/* Each node of a snapshot is the first member of one of these. Its content has only a size. */
struct snapshot_node {
	struct node node;
	uint64_t inode;
	struct {
		ARRAY_OF(struct entry);
	} entries;
	struct snapshot_node *previous_directory;
};

/* A zeroed one can be freed. */
struct snapshot {
	struct arena arena;
	struct node *root;
	uint32_t node_count;
	struct snapshot_node *last_directory;
};

int take_snapshot(struct filesystem *fs, struct snapshot *snapshot, struct error *error);
void snapshot_free(struct snapshot *snapshot);

static inline uint64_t inode_of_node(const struct node *node)
{
	return ((const struct snapshot_node *)node)->inode;
}
