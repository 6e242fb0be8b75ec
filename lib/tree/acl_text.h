/*
 * ACLs in text form, as getfacl and archives write them. Names in them refer to the image's own
 * /etc/passwd and /etc/group, which a later source may bring. Until then the node has the ACL with
 * placeholder ids, and the tree keeps the text.
 */
#pragma once

#include "tree/tree.h"

/* Call it after node_set_xattrs() and before tree_put(). An ACL that came as an xattr wins. */
int node_set_acl_text(struct tree *tree, struct node *node, bool is_default, const char *text,
                      size_t length, struct error *error);

/* Replaces the placeholders by the ids of the names. */
int tree_resolve_acls(struct tree *tree, struct error *error);
