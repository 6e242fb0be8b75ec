/*
 * The inodes that XFS keeps for itself. With metadir they form a second tree, which no user sees:
 *
 *     /rtgroups/
 *     /quota/user, group, project
 *
 * Without it they have no names, and the superblock points to each: the realtime bitmap and
 * summary, and the quota files.
 */
#pragma once

#include "format/disk/inode.h"
#include "format/geometry.h"
#include "tree/node.h"

enum {
	/* Either way, the first two must have the inode numbers after the root's. */
	LEADING_INTERNAL_NODES = 2,
	MAX_INTERNAL_NODES = LEADING_INTERNAL_NODES + 1 + QUOTA_KINDS,
};

struct internal_node {
	struct node node; /* only its mode and links are set */
	enum metatype type;
	uint32_t slot;
	const char *name; /* NULL if no directory lists it */
	uint32_t parent_slot;
	/* A directory's children are a range of the nodes. */
	uint32_t first_child;
	uint32_t child_count;
};

struct internal_tree {
	struct internal_node nodes[MAX_INTERNAL_NODES]; /* by ascending slot */
	uint32_t count;
	uint32_t later_slot; /* of the first node after the leading ones */
};

/* The slots of the later nodes follow those of the user's tree, which has `user_nodes` nodes. */
void plant_internal_tree(struct internal_tree *tree, const struct geometry *geometry,
                         uint32_t user_nodes);

/* NULL if that quota is off. */
const struct internal_node *quota_node(const struct internal_tree *tree, enum quota_kind kind);

/* The node must be a quota file. */
enum quota_kind quota_kind_of(const struct internal_node *file);
