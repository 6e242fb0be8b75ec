/* One member of an archive, in terms that do not depend on the format. */
#pragma once

#include <string.h>

#include "tree/node.h"

/* Bytes with no NUL after them. `bytes` is NULL if they are absent. */
struct substring {
	const char *bytes;
	size_t length;
};

static inline struct substring up_to_nul(const char *bytes, size_t size)
{
	return (struct substring){bytes, strnlen(bytes, size)};
}

/* A range of a sparse file that holds data. */
struct member_extent {
	uint64_t offset;
	uint64_t length;
};

/* An NFSv4 ACL, or one of an unknown kind. */
enum foreign_acl {
	FOREIGN_ACL_NONE,
	FOREIGN_ACL_TRIVIAL, /* it names only the owner, the group and everyone */
	FOREIGN_ACL_NAMES_OTHERS,
};

/* An xattr whose value cannot be known. */
struct xattr_fault {
	const char *name;
	const char *cause; /* such as "is wrongly encoded" */
};

struct member {
	const char *path; /* as the archive has it, but never empty */
	/*
	 * If set, the metadata below is malformed and must not be used. The path and the data are
	 * sound, so a caller that does not need this member can read on.
	 */
	const struct error *defect;

	/* tar: the earlier member that this is another name for. It then has no metadata. */
	const char *hard_link;
	/* cpio: all names of one file get the same pointer to keep a note in. It starts as NULL. */
	void **link_note;

	uint16_t mode;
	uint16_t flags;                /* enum node_flag */
	struct substring unknown_flag; /* the first file flag that has no node_flag */
	char unknown_type;             /* of a tar member that is taken for a regular file, or 0 */
	uint64_t uid;                  /* UINT64_MAX if it is not a number */
	uint64_t gid;
	struct timestamp mtime;
	const char *target;
	uint64_t major;
	uint64_t minor;
	struct xattr *xattrs; /* their names differ; the caller may reorder them */
	size_t xattr_count;
	const struct xattr_fault *xattr_faults;
	size_t xattr_fault_count;
	bool lacks_global_xattrs; /* a global header has some, and they are not applied */
	enum foreign_acl foreign_acl;
	struct substring access_acl; /* as text */
	struct substring default_acl;
	struct substring dumpdir; /* of a directory in a GNU incremental archive */

	uint64_t size;        /* of the file, holes included */
	uint64_t data_size;   /* the bytes of file data that follow the header */
	uint64_t stored_size; /* the same, or what a member that is no file stores instead */
	/* Where the data of a sparse file belongs, in order. A file with data and none is dense. */
	const struct member_extent *extents;
	size_t extent_count;
	bool is_compressed;   /* the data cannot be found in the reader's input as it is */
	uint64_t data_offset; /* otherwise it lies here in that input, in one piece */
	bool has_checksum;    /* skipping the data then means reading it */
	bool may_lack_data;   /* see member_reader_assume_no_data() */
};
