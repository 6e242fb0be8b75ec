/* ACLs in the text form that archives carry. */
#pragma once

#include "tree/tree.h"

/* Call it after node_set_xattrs() and before tree_put(). An ACL that came as an xattr wins. */
int node_set_acl_text(struct tree *tree, struct node *node, bool is_default, const char *text,
                      size_t length, struct error *error);
