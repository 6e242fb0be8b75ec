/* The files of a tree. Everything here lives in the tree's arena. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>

#include "base/timestamp.h"
#include "tree/content.h"

/*
 * The name has its prefix: "user.", "trusted." or "security.". ACLs are "system.posix_acl_access"
 * and "system.posix_acl_default" in the encoding of getxattr(2), sorted, with -1 as the id of
 * unnamed entries. An access ACL that says no more than the mode is left out.
 */
struct xattr {
	const char *name;
	const uint8_t *value;
	uint32_t size;
	const struct acl_names *acl_names; /* entries that an ACL still lacks, or NULL */
};

/* Sorted by name with strcmp(), and never changed, so nodes may share one. */
struct xattr_set {
	uint32_t count;
	struct xattr items[];
};

enum node_flag {
	NODE_IMMUTABLE = 1 << 0,
	NODE_APPEND_ONLY = 1 << 1,
	NODE_NO_DUMP = 1 << 2,
	NODE_NO_ATIME = 1 << 3,
};

struct entry {
	const char *name; /* ends with a NUL */
	struct node *node;
	uint32_t layer; /* the source that last named it */
	uint8_t name_length;
};

/* In a sealed tree the entries are sorted by name with strcmp(), and each has a node. */
struct directory {
	struct entry *entries;
	uint32_t count;
	uint32_t capacity;        /* 0 unless the entries have grown out of the arena */
	struct name_index *index; /* finds names while they are out of order */
	uint32_t purged_layer;    /* nothing below is from a layer before this one */
	bool out_of_order;
	bool is_implied; /* no source has given it metadata */
};

/* What is wrong with a node's source. It fails the build only if the node reaches the image. */
struct defect {
	unsigned advice_length; /* as in struct error */
	char message[];
};

/* One inode. Hard links are entries that share a node. */
struct node {
	uint16_t mode; /* type and permissions, as in stat(2) */
	uint16_t flags;
	uint32_t uid;
	uint32_t gid;
	uint32_t links;  /* once sealed; for a directory, 2 and one for each subdirectory */
	uint32_t index;  /* once sealed: its place in the tree's list of nodes */
	uint32_t source; /* counts from 1 in the tree's list of sources; 0 for none */
	struct timestamp mtime;
	const struct xattr_set *xattrs;   /* NULL if there are none */
	const struct defect *defect;      /* or NULL */
	const struct node_extras *extras; /* NULL for most; see tree/extras.h */
	/* Once sealed: the directory of its first name. The root's is itself. */
	struct node *parent;
	union {
		struct content content;
		struct directory directory;
		const char *target;
		struct {
			uint32_t major;
			uint32_t minor;
		} device; /* zero for FIFOs and sockets */
	};
};

/* NULL unless it is a regular file that comes from an image. */
static inline const struct stored_extents *node_stored_extents(const struct node *node)
{
	return S_ISREG(node->mode) && node->extras ? content_stored_extents(&node->content) : NULL;
}
