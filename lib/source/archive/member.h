/* One member of an archive of any format, and its way into the tree. */
#pragma once

#include "source/archive/reading.h"
#include "tree/xattr.h"

/* Bytes with no NUL after them. `bytes` is NULL if they are absent. */
struct slice {
	const char *bytes;
	size_t length;
};

/* What it points to has to last only until it is added. */
struct member {
	const char *path;
	/* If set, the member is a further name for this, and only its data counts. */
	struct node *linked;
	uint16_t mode;
	uint16_t flags;
	uint64_t uid;
	uint64_t gid;
	struct timestamp mtime;
	struct content content;
	const char *target;
	uint64_t major;
	uint64_t minor;
	struct xattr *xattrs;
	size_t xattr_count;
	struct slice access_acl;
	struct slice default_acl;
	struct slice dumpdir; /* of a directory in an incremental archive */
};

/* Whether the path is a layer's instruction, and no file. Its metadata then means nothing. */
bool is_whiteout(const struct reading *reading, const char *path);

/* Sets *node to the member's node, or to NULL for a whiteout. Errors do not repeat the path. */
int member_add(struct reading *reading, const struct member *member, struct node **node,
               struct error *error);
