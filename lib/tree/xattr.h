/* Brings extended attributes into the one form that nodes hold. */
#pragma once

#include "base/arena.h"
#include "tree/node.h"

#define ACCESS_ACL_XATTR "system.posix_acl_access"
#define DEFAULT_ACL_XATTR "system.posix_acl_default"
#define NFS4_ACL_XATTR "system.nfs4_acl"
/* On the root, a property of the filesystem: what the service of xfs_scrub may do to it. */
#define AUTOFSCK_XATTR "trusted.xfs:autofsck"

/*
 * Replaces the node's xattrs by a copy of these, whose names must differ; `items` is reordered.
 * ACLs are checked and sorted, and an access ACL sets the mode's permission bits. XFS's own names
 * for ACLs (trusted.SGI_ACL_*) count as those ACLs. What XFS cannot hold stays until sealing,
 * so that a rule can still leave it out. If the node's set is the same already, it is kept.
 */
int node_set_xattrs(struct arena *arena, struct node *node, struct xattr *items, size_t count,
                    struct error *error);

/* Adds or replaces one, by the same rules. */
int node_put_xattr(struct arena *arena, struct node *node, struct xattr xattr, struct error *error);
/* The same for many, whose names must differ. */
int node_put_xattrs(struct arena *arena, struct node *node, struct xattr *items, size_t count,
                    struct error *error);

/* Maps trusted.SGI_ACL_* to system.posix_acl_*. NULL for any other name. */
const char *acl_name_for(const char *xfs_name);

/* The node's xattr of this name, or NULL. */
const struct xattr *node_find_xattr(const struct node *node, const char *name);

/* Removes those for which the function is true. */
int node_remove_xattrs(struct arena *arena, struct node *node,
                       bool (*is_unwanted)(const void *context, const char *name),
                       const void *context, struct error *error);

/* Sets the low 12 bits of the mode, and the access ACL to match, as chmod(2) does. */
int node_set_permissions(struct arena *arena, struct node *node, uint16_t permissions,
                         struct error *error);

/* Removes the access ACL, and leaves the owning group only the permissions that it had. */
int node_drop_access_acl(struct arena *arena, struct node *node, struct error *error);
