/*
 * Encodes the members of a pax archive. A member is its header, the bytes of its extents, and zeros
 * up to the next block. Two blocks of zeros end the archive.
 *
 * Users pin the hashes of archives, so the bytes follow libarchive 3.6.2 in every free choice.
 */
#pragma once

#include "archive/tar_header.h"
#include "base/span.h"
#include "tree/node.h"

struct new_member {
	const char *path;        /* a directory's ends with a slash */
	const struct node *node; /* gives the metadata and the size; its content is not read */
	const char *hard_link;   /* the earlier member that this is another name for, or NULL */
	/* The ranges of a regular file that hold data, in order and apart. The rest is holes. */
	const struct span_list *extents;
	bool has_odd_xattr; /* any member of the archive has */
};

/*
 * Whether an xattr of this name survives only in libarchive's own pax records. GNU tar warns about
 * those, so they are written only into archives that need them.
 */
bool is_odd_xattr_name(const char *name);

/* The room that pax_put_header() needs. */
size_t pax_header_bound(const struct new_member *member);

/* Writes all that comes before the member's data, and returns the end. Tar has no sockets. */
char *pax_put_header(char *out, const struct new_member *member);

static inline size_t tar_padding(uint64_t size)
{
	return -size % TAR_BLOCK_SIZE;
}
