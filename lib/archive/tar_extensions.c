/*
 * A tar member's own header may follow extension headers: pax records and GNU's long names. This
 * walks through the raw bytes of them all, after libarchive has parsed them.
 */
#include <string.h>

#include "archive/tar.h"
#include "base/bytes.h"

static bool describes_next_header(char type)
{
	return type && strchr("xXgLKVA", type);
}

static int take_extension(struct tar *tar, char type, struct substring body, struct error *error)
{
	switch (type) {
	case 'x':
	case 'X':
		if (tar->has_pax_header)
			return fail_with(error, "it is the second pax header of one member");
		tar->has_pax_header = true;
		return pax_parse(&tar->pax, body, false, error);
	case 'g':
		return pax_parse(&tar->pax, body, true, error);
	case 'L':
		tar->long_path = (struct substring){body.bytes, strnlen(body.bytes, body.length)};
		return 0;
	case 'K':
		tar->long_link = (struct substring){body.bytes, strnlen(body.bytes, body.length)};
		return 0;
	case 'A':
		tar->solaris_acl = body;
		return 0;
	default: /* a volume's label */
		return 0;
	}
}

static bool awaits_member(const struct tar *tar)
{
	return tar->has_pax_header || tar->long_path.bytes || tar->long_link.bytes ||
	       tar->solaris_acl.bytes;
}

/*
 * Sets tar->header, unless the bytes end before it. `start` is where they lie in the input. Returns
 * 1 at an end marker, and otherwise 0 or -1.
 */
static int walk_headers(struct tar *tar, uint64_t start, struct error *error)
{
	const struct input *input = tar->input;
	const uint8_t *bytes = tar->parser.raw.items;
	const size_t end = tar->parser.raw.count;

	for (size_t at = 0; at + TAR_BLOCK_SIZE <= end;) {
		const struct tar_header *header = (const struct tar_header *)(bytes + at);
		const uint64_t offset = start + at;
		int64_t size;

		if (!awaits_member(tar) && is_all_zero(header, TAR_BLOCK_SIZE))
			return 1;
		if (!is_tar_header(bytes + at, TAR_BLOCK_SIZE) ||
		    !tar_number(header->size, sizeof(header->size), &size) || size < 0)
			return fail_with(error, "the tar header at %s is damaged",
			                 input_offset_text(input, offset).text);
		if (!describes_next_header(header->type)) {
			tar->header = header;
			break;
		}
		if ((uint64_t)size > MAX_EXTENSION_SIZE)
			return fail_header_limit(input, "extended header", offset,
			                         MAX_EXTENSION_SIZE, error);
		at += TAR_BLOCK_SIZE;
		if ((size_t)size > end - at)
			break;
		if (take_extension(tar, header->type,
		                   (struct substring){(const char *)bytes + at, (size_t)size},
		                   error) < 0)
			return fail_in(error, "the extended header at %s",
			               input_offset_text(input, offset).text);
		at += (size_t)round_up((uint64_t)size, TAR_BLOCK_SIZE);
	}
	return 0;
}

enum header_result tar_read_headers(struct tar *tar, struct error *error)
{
	const uint64_t start = tar->input->offset;
	int status;

	tar->header = NULL;
	tar->has_pax_header = false;
	tar->long_path = tar->long_link = tar->solaris_acl = (struct substring){0};
	pax_begin(&tar->pax);
	if (parser_next_header(&tar->parser, &status, error) < 0)
		return -1;

	const int walked = walk_headers(tar, start, error);

	if (walked != 0)
		return walked < 0 ? HEADER_FAILED : FOUND_END_MARKER;
	pax_end(&tar->pax);

	/* Warnings are about pax records and ACLs, and all of them that matter are checked again.
	 */
	if (tar->header &&
	    (status == ARCHIVE_OK ||
	     (status == ARCHIVE_WARN && (tar->has_pax_header || tar->solaris_acl.bytes))))
		return FOUND_MEMBER;
	if (tar->parser.hit_end)
		return fail_truncated(tar->input, error);
	return fail_with(error, "the tar header at %s is damaged: %s",
	                 input_offset_text(tar->input, start).text, parser_message(&tar->parser));
}

bool tar_get_number(const struct tar *tar, enum pax_key key, int64_t *value)
{
	const struct tar_header *header = tar->header;
	const struct substring record = tar->pax.values[key];
	const char *field = key == PAX_SIZE  ? header->size
	                    : key == PAX_UID ? header->uid
	                                     : header->gid;
	const size_t size = key == PAX_SIZE ? sizeof(header->size) : sizeof(header->uid);

	return record.bytes ? pax_integer(record, value) : tar_number(field, size, value);
}
