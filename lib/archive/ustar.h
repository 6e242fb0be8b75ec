/* Encodes the header block of a tar member. Where a field has several spellings, it has bsdtar's.
 */
#pragma once

#include "archive/tar_header.h"

enum {
	USTAR_NAME_SIZE = 100,
	USTAR_PREFIX_SIZE = 155,
};

struct ustar_fields {
	const char *path; /* it must fit */
	const char *link; /* at most USTAR_NAME_SIZE bytes, or NULL */
	char type;
	uint16_t permissions;
	uint32_t uid;
	uint32_t gid;
	uint32_t major;
	uint32_t minor;
	int64_t size;
	int64_t mtime;
};

/* A number that is too large for its field takes the terminator's place, or is in base 256. */
void ustar_encode(struct tar_header *header, const struct ustar_fields *fields);

bool ustar_path_fits(const char *path);

struct ustar_path {
	char text[USTAR_PREFIX_SIZE + 1 + USTAR_NAME_SIZE + 1];
};

/*
 * Makes a path that fits, for readers that ignore pax records: as many leading directories as there
 * is room for, then `inserted` unless it is NULL, and the start of the last component. Only without
 * `inserted` does it keep a final slash.
 */
void ustar_shorten(struct ustar_path *result, const char *path, const char *inserted);
