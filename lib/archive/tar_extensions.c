/* A tar member's own header may follow extension headers: pax records and GNU's long names. */
#include <string.h>

#include "archive/tar.h"
#include "base/bytes.h"

int tar_take(struct tar *tar, struct byte_buffer *buffer, uint64_t size, struct error *error)
{
	while (size > 0) {
		const uint8_t *bytes;
		const ssize_t count = take_some(tar->input, size, &bytes, error);

		if (count < 0 || array_append_all(buffer, bytes, (size_t)count, error) < 0)
			return -1;
		size -= (uint64_t)count;
	}
	return 0;
}

/* Where an extension header of this type is kept; or NULL, if it is a member's own header. */
static struct byte_buffer *buffer_for(struct tar *tar, char type)
{
	switch (type) {
	case 'x':
	case 'X':
		return &tar->pax_blocks;
	case 'L':
		return &tar->long_path_blocks;
	case 'K':
		return &tar->long_link_blocks;
	case 'A':
		return &tar->acl_blocks;
	case 'g':
	case 'V':
		return &tar->other_blocks;
	default:
		return NULL;
	}
}

static int apply_extension(struct tar *tar, char type, struct substring body, struct error *error)
{
	switch (type) {
	case 'x':
	case 'X':
	case 'g':
		tar->is_pax = true;
		return pax_parse(&tar->pax, body, type == 'g', error);
	case 'L':
		tar->long_path = up_to_nul(body.bytes, body.length);
		return 0;
	case 'K':
		tar->long_link = up_to_nul(body.bytes, body.length);
		return 0;
	case 'A':
		tar->is_pax = true;
		tar->solaris_acl = body;
		return 0;
	default: /* a volume's label */
		return 0;
	}
}

static int read_extension(struct tar *tar, struct byte_buffer *buffer, uint64_t size,
                          struct error *error)
{
	const struct input *input = tar->input;
	const uint64_t offset = input->offset;
	const bool repeats = buffer == &tar->pax_blocks && buffer->count > 0;

	if (size > MAX_EXTENSION_SIZE)
		return fail_header_limit(input, "extended header", offset, MAX_EXTENSION_SIZE,
		                         error);
	buffer->count = 0;
	if (tar_take(tar, buffer, TAR_BLOCK_SIZE + round_up(size, TAR_BLOCK_SIZE), error) < 0)
		return -1;

	const struct substring body = {buffer->items + TAR_BLOCK_SIZE, (size_t)size};

	if ((repeats ? fail_with(error, "it is the second pax header of one member")
	             : apply_extension(tar, tar->header.type, body, error)) < 0)
		return fail_in(error, "the extended header at %s",
		               input_offset_text(input, offset).text);
	return 0;
}

static bool awaits_member(const struct tar *tar)
{
	return tar->pax_blocks.count > 0 || tar->long_path.bytes || tar->long_link.bytes ||
	       tar->solaris_acl.bytes;
}

/* Copies the next header of any kind, and leaves it in the input. FOUND_MEMBER means success. */
static enum header_result peek_header(struct tar *tar, int64_t *size, struct error *error)
{
	struct input *input = tar->input;

	if (input_peek(input, TAR_BLOCK_SIZE, error) < 0)
		return -1;

	const bool is_whole = input->available >= TAR_BLOCK_SIZE;

	if (!awaits_member(tar) &&
	    is_all_zero(input->next, is_whole ? TAR_BLOCK_SIZE : input->available))
		return is_whole ? FOUND_END_MARKER : FOUND_END_OF_INPUT;
	if (!is_whole)
		return fail_truncated(input, error);
	memcpy(&tar->header, input->next, TAR_BLOCK_SIZE);
	if (!is_tar_header(input->next, TAR_BLOCK_SIZE) ||
	    !tar_number(tar->header.size, sizeof(tar->header.size), size) || *size < 0)
		return fail_with(error, "the tar header at %s is damaged",
		                 input_offset_text(input, input->offset).text);
	return FOUND_MEMBER;
}

enum header_result tar_read_headers(struct tar *tar, struct error *error)
{
	const uint64_t start = tar->input->offset;

	tar->pax_blocks.count = 0;
	tar->long_path = tar->long_link = tar->solaris_acl = (struct substring){0};
	pax_begin(&tar->pax);
	while (tar->input->offset - start < MAX_HEADER_BYTES) {
		int64_t size = 0;
		const enum header_result result = peek_header(tar, &size, error);

		if (result != FOUND_MEMBER)
			return result;

		struct byte_buffer *buffer = buffer_for(tar, tar->header.type);

		if (!buffer) {
			input_consume(tar->input, TAR_BLOCK_SIZE);
			pax_end(&tar->pax);
			tar->is_pax &= tar_form_of(&tar->header) == TAR_USTAR;
			return FOUND_MEMBER;
		}
		if (read_extension(tar, buffer, (uint64_t)size, error) < 0)
			return -1;
	}
	return fail_header_limit(tar->input, "member", start, MAX_HEADER_BYTES, error);
}

bool tar_get_number(const struct tar *tar, enum pax_key key, int64_t *value)
{
	const struct tar_header *header = &tar->header;
	const struct substring record = tar->pax.values[key];
	const char *field = key == PAX_SIZE    ? header->size
	                    : key == PAX_UID   ? header->uid
	                    : key == PAX_GID   ? header->gid
	                    : key == PAX_MAJOR ? header->major
	                                       : header->minor;
	const size_t size = key == PAX_SIZE ? sizeof(header->size) : sizeof(header->uid);

	return record.bytes ? pax_integer(record, value) : tar_number(field, size, value);
}
