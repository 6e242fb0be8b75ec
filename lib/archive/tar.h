/* What the files that read tar share. libarchive parses, and the raw headers correct the result. */
#pragma once

#include "archive/format.h"
#include "archive/header_parser.h"
#include "archive/pax.h"
#include "archive/tar_header.h"

enum tar_type {
	TAR_HARD_LINK = '1',
	TAR_SYMLINK = '2',
	TAR_INCREMENTAL_DIRECTORY = 'D',
	TAR_CONTINUATION = 'M',
};

struct name_buffer {
	ARRAY_OF(char);
};

struct tar {
	struct input *input;
	struct header_parser parser;
	struct pax pax;
	struct name_buffer path;
	struct name_buffer link;
	struct name_buffer dumpdir;
	struct {
		ARRAY_OF(struct member_extent);
	} extents;
	struct error defect;

	/* Of the member at hand. */
	const struct tar_header *header; /* its own, which follows the extension headers */
	bool has_pax_header;
	bool has_file_data;
	struct substring long_path; /* from GNU's L and K headers */
	struct substring long_link;
	struct substring solaris_acl;
};

/*
 * Has libarchive read the headers of the next member, and goes through them again. An end marker
 * may follow a label or a global header.
 */
enum header_result tar_read_headers(struct tar *tar, struct error *error);

void tar_get_acls(const struct tar *tar, struct member *member);

/* Sets the member's sizes and sparse map. For an incremental directory, reads its dumpdir. */
int tar_describe_data(struct tar *tar, struct member *member, struct error *error);

/* Moves from the end of the member's file data to the next header. */
int tar_finish_data(struct tar *tar, const struct member *member, struct error *error);

/* The value of a pax record if there is one, or else that of the header's field. */
bool tar_get_number(const struct tar *tar, enum pax_key key, int64_t *value);
