/*
 * Writes a pax archive. For each member, call member_writer_begin(), write its data, and call
 * member_writer_finish(). After a failure the writer can only be freed.
 */
#pragma once

#include "archive/member.h"

struct new_member {
	const char *path;
	const struct node *node; /* gives the metadata and the size; its content is not read */
	const char *hard_link;   /* the earlier member that this is another name for, or NULL */
	/* The ranges of a regular file that hold data, in order. The rest of it is holes. */
	const struct member_extent *extents;
	size_t extent_count;
};

struct member_writer;

/*
 * Whether an xattr of this name survives only in libarchive's own pax records. GNU tar warns about
 * those, so they are written only into archives that need them.
 */
bool is_odd_xattr_name(const char *name);

struct member_writer *member_writer_open(int fd, bool has_odd_xattr, struct error *error);

int member_writer_begin(struct member_writer *writer, const struct new_member *member,
                        struct error *error);
/* Takes the bytes of the member's extents in order, with nothing for the holes. */
int member_writer_write(struct member_writer *writer, const void *data, size_t size,
                        struct error *error);
int member_writer_finish(struct member_writer *writer, struct error *error);

/* Writes the end marker. An archive that is freed without it shows that it is incomplete. */
int member_writer_end_archive(struct member_writer *writer, struct error *error);
void member_writer_free(struct member_writer *writer);
