/* What the files that read tar share. */
#pragma once

#include "archive/format.h"
#include "archive/pax.h"
#include "archive/tar_header.h"

enum tar_type {
	TAR_HARD_LINK = '1',
	TAR_SYMLINK = '2',
	TAR_FIFO = '6',
	TAR_INCREMENTAL_DIRECTORY = 'D',
	TAR_CONTINUATION = 'M',
	TAR_SPARSE = 'S',
};

struct byte_buffer {
	ARRAY_OF(char);
};

struct tar {
	struct input *input;
	struct pax pax;
	bool is_pax; /* a pax header has come, and since then none of GNU or V7 */
	struct error defect;

	/* Of the member at hand. Each buffer holds whole blocks, or nothing. */
	struct tar_header header; /* its own, which follows the extension headers */
	struct byte_buffer pax_blocks;
	struct byte_buffer long_path_blocks;
	struct byte_buffer long_link_blocks;
	struct byte_buffer acl_blocks;
	struct byte_buffer other_blocks;
	struct substring long_path; /* from GNU's L and K headers */
	struct substring long_link;
	struct substring solaris_acl;

	struct byte_buffer path;
	struct byte_buffer link;
	struct byte_buffer dumpdir;
	struct {
		ARRAY_OF(struct member_extent);
	} extents;
	uint64_t unused_size; /* of the data of a member that is no file */
};

/* Moves bytes from the input to the end of the buffer. Fails if the input ends too early. */
int tar_take(struct tar *tar, struct byte_buffer *buffer, uint64_t size, struct error *error);

/* Reads the headers of the next member. An end marker may follow a label or a global header. */
enum header_result tar_read_headers(struct tar *tar, struct error *error);

void tar_get_acls(const struct tar *tar, struct member *member);

/* Sets the member's sizes and sparse map. For an incremental directory, reads its dumpdir. */
int tar_describe_data(struct tar *tar, struct member *member, struct error *error);

/* For a sparse file, whose headers give `recorded` as the size of its data. */
int tar_describe_sparse(struct tar *tar, struct member *member, uint64_t recorded,
                        struct error *error);

/* Moves from the end of the member's file data to the next header. */
int tar_finish_data(struct tar *tar, const struct member *member, struct error *error);

/* The value of a pax record if there is one, or else that of the header's field. */
bool tar_get_number(const struct tar *tar, enum pax_key key, int64_t *value);
