/*
 * Splits an mtree manifest into lines and checks each word, before libarchive sees it. libarchive
 * reads a malformed number as far as it goes, and does not show which keywords a line had.
 */
#pragma once

#include <stdint.h>

#include "base/array.h"
#include "host/text_file.h"

enum mtree_keyword {
	/* libarchive reads these. */
	MTREE_MODE,
	MTREE_UID,
	MTREE_GID,
	MTREE_TIME,
	MTREE_SIZE,
	MTREE_NLINK,
	MTREE_DEVICE,

	MTREE_TYPE,
	MTREE_UNAME,
	MTREE_GNAME,
	MTREE_FLAGS,
	MTREE_LINK,
	MTREE_CONTENTS,
	MTREE_OPTIONAL,
	MTREE_MD5, /* the digests are in the order of enum mtree_digest */
	MTREE_RMD160,
	MTREE_SHA1,
	MTREE_SHA256,
	MTREE_SHA384,
	MTREE_SHA512,
	MTREE_IGNORED,
	MTREE_KEYWORDS,
};

/* Its text lies in the file's, with escapes decoded. */
struct mtree_line {
	size_t number;
	const char *name; /* NULL if an earlier line for the same path has taken its values */
	const char *values[MTREE_KEYWORDS]; /* with those of /set; NULL if absent */
};

struct mtree_lines {
	ARRAY_OF(struct mtree_line);
};

/* Lists the entries and the ".." lines. Errors name the line. free() the items in any case. */
int mtree_split(struct text_file *file, uint64_t max_entries, struct mtree_lines *lines,
                struct error *error);

static inline bool is_way_up(const struct mtree_line *line)
{
	return line->name[0] == '.' && line->name[1] == '.' && !line->name[2];
}
