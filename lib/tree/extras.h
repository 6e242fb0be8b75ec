/* What few sources but an XFS image give a tree: further inode fields, and quota limits. */
#pragma once

#include "format/disk/inode.h"
#include "tree/tree.h"

enum {
	/* The other inode flags are in enum node_flag, or follow from the hints. */
	EXTRA_INODE_FLAGS = INODE_PREALLOCATED | INODE_SYNCHRONOUS | INODE_INHERIT_REALTIME |
	                    INODE_INHERIT_PROJECT | INODE_NO_SYMLINKS | INODE_NO_DEFRAG |
	                    INODE_FILESTREAM
};

enum extra_time {
	ACCESS_TIME,
	CHANGE_TIME,
	BIRTH_TIME,
	EXTRA_TIMES,
};

enum size_hint {
	EXTENT_SIZE_HINT,
	COW_SIZE_HINT,
	SIZE_HINTS,
};

/* Never changed, so nodes may share one. */
struct node_extras {
	uint16_t flags; /* of EXTRA_INODE_FLAGS */
	bool dax;
	bool has_times; /* otherwise they are the mtime */
	uint32_t project;
	uint64_t hints[SIZE_HINTS]; /* in bytes, since the block size may change; or 0 */
	struct timestamp times[EXTRA_TIMES];
};

static inline struct timestamp node_extra_time(const struct node *node, enum extra_time which)
{
	return node->extras && node->extras->has_times ? node->extras->times[which] : node->mtime;
}

/* Gives the node a copy. *recent is an earlier copy or NULL; it is shared if it is equal. */
int node_set_extras(struct arena *arena, struct node *node, struct node_extras extras,
                    const struct node_extras **recent, struct error *error);

/*
 * What other sources have put into a directory of an image gets the project and the hints that
 * Linux would have passed down to it. The tree must be sealed.
 */
int tree_inherit_extras(struct tree *tree, struct error *error);

/* Counts each of the limits as lost. */
void count_quota_limits(struct loss *loss, enum quota_kind kind, struct quota_limits limits);
