/*
 * Without root, container tools cannot give files their owners, so they record them in xattrs:
 * umoci the ids, and podman and fuse-overlayfs also the mode and the type.
 */
#pragma once

#include "base/arena.h"
#include "tree/node.h"

bool is_owner_xattr(const char *name);

/* Gives the node what these xattrs say, and removes them. Returns 1, or 0 if it has none. */
int node_take_owner_xattrs(struct arena *arena, struct node *node, struct error *error);
