/* The reading of one tar archive. libarchive parses it, and the raw headers correct the result. */
#pragma once

#include "source/archive/pax.h"
#include "source/archive/tar_header.h"

struct name_buffer {
	ARRAY_OF(char);
};

struct tar {
	struct reading *reading;
	struct feed feed;
	struct pax pax;
	struct name_buffer path;
	struct name_buffer link;
	struct name_buffer dumpdir;

	/* Of the member at hand. */
	const struct tar_header *header; /* its own, after those that only describe it */
	bool has_pax_header;
	struct slice long_path; /* from GNU's headers for them */
	struct slice long_link;
};

/* Has libarchive read the headers of the next member, and goes through them again. */
int tar_read_headers(struct tar *tar, struct error *error);

/* Moves past the member's data, and keeps it in `content` unless that is NULL. */
int tar_read_data(struct tar *tar, struct content *content, struct error *error);

/* Moves past the data of a GNU incremental directory, and keeps it until the next. */
int tar_read_dumpdir(struct tar *tar, struct slice *dumpdir, struct error *error);

/* The value of a pax record if there is one, or else that of the header's field. */
int tar_get_number(const struct tar *tar, enum pax_key key, int64_t *value, struct error *error);
