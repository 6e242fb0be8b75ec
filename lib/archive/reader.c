/*
 * An input is a sequence of parts, which may have zeros between them. Each part is an archive, or
 * compressed data that holds such a sequence again. A Linux initramfs is built like this.
 */
#include "archive/reader.h"

#include <stdlib.h>

#include "archive/format.h"
#include "archive/tar_header.h"
#include "archive/trailer.h"
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/magic.h"

enum {
	MAX_COMPRESSION_DEPTH = 3
};

/* tar is first: only it has a checksum, and its first member's name may look like any magic. */
static const struct archive_format *const FORMATS[] = {&TAR_FORMAT, &CPIO_FORMAT};

/* These are recognised only to name them in the error. */
static const struct magic FOREIGN_FORMATS[] = {
	{"PK\3\4", "zip"},       {"7z\xbc\xaf", "7-Zip"}, {"\x89LZO", "lzop"},
	{"LRZI", "lrzip"},       {"!<arch>", "ar"},       {"hsqs", "SquashFS"},
	{"\1CD001", "ISO 9660"}, {"#mtree", "mtree"},     {"\xed\xab\xee\xdb", "RPM"},
};

static const struct magic IMAGE_FORMATS[] = {
	{"XFSB", "an XFS"},
	{"QFI\xfb", "a qcow2"},
	{"KDMV", "a VMDK"},
	{"\x3a\xff\x26\xed", "an Android sparse"},
};

struct member_reader {
	struct member_reader_options options;
	/* The caller's input, and then each one that decodes the one before it. */
	struct input *inputs[1 + MAX_COMPRESSION_DEPTH];
	unsigned depth; /* the index of the one that is being read */
	bool met_member;
	bool met_end;
	bool is_complete;           /* the last archive had its end marker */
	struct offset_text trailer; /* empty if there was none */

	/* Of the current archive. */
	const struct archive_format *format;
	void *state; /* NULL between archives */
	struct member member;
	uint64_t data_left;
	uint32_t data_sum;
};

static struct input *current_input(const struct member_reader *reader)
{
	return reader->inputs[reader->depth];
}

static const struct archive_format *format_of(const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < COUNT_OF(FORMATS); i++)
		if (FORMATS[i]->recognise(bytes, size))
			return FORMATS[i];
	return NULL;
}

bool looks_like_archive(const uint8_t *bytes, size_t size)
{
	return format_of(bytes, size) || compression_of(bytes, size);
}

const struct compression *compression_of_archive(const uint8_t *bytes, size_t size)
{
	return format_of(bytes, size) ? NULL : compression_of(bytes, size);
}

static int fail_unknown(const struct member_reader *reader, struct error *error)
{
	const struct input *input = current_input(reader);
	const struct offset_text offset = input_offset_text(input, input->offset);
	const char *format = magic_find(FOREIGN_FORMATS, COUNT_OF(FOREIGN_FORMATS), input->next,
	                                input->available);
	const char *image =
		magic_find(IMAGE_FORMATS, COUNT_OF(IMAGE_FORMATS), input->next, input->available);

	if (has_tar_magic(input->next, input->available))
		return fail_with(error, "the tar header at %s is %s", offset.text,
		                 input->available < TAR_BLOCK_SIZE ? "truncated" : "damaged");
	if (reader->met_member)
		return fail_following_data(input, input->offset, error);
	if (image)
		return fail_with(error,
		                 "this is %s image, not a tar or cpio archive; an image is read in "
		                 "place, so %s",
		                 image,
		                 input->is_decoded ? "decompress it into a file"
		                                   : "name its file, with no pipe and no tar:");
	if (format)
		return fail_with(error,
		                 "this is %s data, not a tar or cpio archive; unpack it first",
		                 format);
	return fail_with(error, "%s not a tar or cpio archive",
	                 input->is_decoded ? "the decompressed data is" : "this is");
}

static int begin_decoding(struct member_reader *reader, const struct compression *compression,
                          struct error *error)
{
	/* The caller may have undone one compression already. */
	const unsigned undone = reader->depth + reader->inputs[0]->is_decoded;

	if (undone == MAX_COMPRESSION_DEPTH)
		return fail_with(error,
		                 "the data is compressed more than the limit of %d times over",
		                 MAX_COMPRESSION_DEPTH);

	struct input *decoded =
		input_open_decoded(current_input(reader), compression,
	                           undone == 0 ? reader->options.threads : 0, error);

	if (!decoded)
		return -1;
	decoded->observer = undone == 0 ? reader->options.decompressed : NULL;
	reader->inputs[++reader->depth] = decoded;
	return 0;
}

static int skip_zeros(struct member_reader *reader, struct error *error)
{
	struct input *input = current_input(reader);
	const uint64_t start = input->offset;

	if (input_skip_padding(input, error) < 0)
		return -1;
	reader->met_end |= input->offset - start >= TAR_BLOCK_SIZE;
	return 0;
}

static int skip_unknown(struct member_reader *reader, struct error *error)
{
	struct input *input = current_input(reader);

	if (!reader->is_complete || has_tar_magic(input->next, input->available))
		return fail_unknown(reader, error);
	if (!reader->trailer.text[0])
		reader->trailer = input_offset_text(input, input->offset);
	return skip_trailer(input, error);
}

/* Opens the archive or the compressed data that the input has come to, or skips what is neither. */
static int begin_part(struct member_reader *reader, struct error *error)
{
	struct input *input = current_input(reader);

	reader->format = format_of(input->next, input->available);
	if (reader->format) {
		reader->state = reader->format->open(input, error);
		return reader->state ? 0 : -1;
	}
	if (input->next[0] == 0)
		return skip_zeros(reader, error);

	const struct compression *compression = compression_of(input->next, input->available);

	return compression ? begin_decoding(reader, compression, error)
	                   : skip_unknown(reader, error);
}

/* Returns 1 with an archive open, 0 at the end of the caller's input, or -1. */
static int find_archive(struct member_reader *reader, struct error *error)
{
	while (!reader->state) {
		struct input *input = current_input(reader);

		if (input_peek(input, ARCHIVE_PROBE_SIZE, error) < 0)
			return -1;
		if (input->available > 0) {
			if (begin_part(reader, error) < 0)
				return -1;
		} else if (reader->depth > 0) {
			input_close(reader->inputs[reader->depth--]);
		} else {
			return 0;
		}
	}
	return 1;
}

static void close_archive(struct member_reader *reader)
{
	if (reader->state)
		reader->format->close(reader->state);
	reader->state = NULL;
}

static int end_archive(struct member_reader *reader, bool has_end_marker, struct error *error)
{
	const struct input *input = current_input(reader);

	if (!has_end_marker && !reader->options.may_lack_end)
		return fail_advising(
			error, reader->options.missing_end_advice,
			"the archive stops at %s with no end marker, so it may be truncated",
			input_offset_text(input, input->offset).text);
	reader->is_complete = has_end_marker;
	reader->met_end |= has_end_marker;
	close_archive(reader);
	return 0;
}

int member_reader_next(struct member_reader *reader, const struct member **member,
                       struct error *error)
{
	for (;;) {
		const int found = find_archive(reader, error);

		if (found <= 0)
			return found;
		reader->member = (struct member){0};

		const enum header_result result =
			reader->format->read_header(reader->state, &reader->member, error);

		if (result == FOUND_MEMBER)
			break;
		if (result == HEADER_FAILED ||
		    end_archive(reader, result == FOUND_END_MARKER, error) < 0)
			return -1;
	}
	reader->member.is_compressed = reader->depth > 0;
	reader->member.data_offset = current_input(reader)->offset;
	reader->data_left = reader->member.data_size;
	reader->data_sum = 0;
	reader->met_member = true;
	*member = &reader->member;
	return 1;
}

ssize_t member_reader_take(struct member_reader *reader, const uint8_t **bytes, struct error *error)
{
	if (reader->data_left == 0)
		return 0;

	const ssize_t count = take_some(current_input(reader), reader->data_left, bytes, error);

	if (count < 0)
		return -1;
	if (reader->member.has_checksum) {
		const uint8_t *piece = *bytes;
		uint32_t sum = 0;

		for (ssize_t i = 0; i < count; i++)
			sum += piece[i];
		reader->data_sum += sum;
	}
	reader->data_left -= (uint64_t)count;
	return count;
}

int member_reader_finish(struct member_reader *reader, struct error *error)
{
	const uint8_t *unused;

	while (reader->member.has_checksum && reader->data_left > 0)
		if (member_reader_take(reader, &unused, error) < 0)
			return -1;
	if (reader->data_left > 0 &&
	    skip_exactly(current_input(reader), reader->data_left, error) < 0)
		return -1;
	reader->data_left = 0;
	return reader->format->finish_member(reader->state, &reader->member, reader->data_sum,
	                                     error);
}

void member_reader_assume_no_data(struct member_reader *reader)
{
	reader->member.size = reader->member.data_size = reader->data_left = 0;
}

bool member_reader_met_end(const struct member_reader *reader)
{
	return reader->met_end;
}

const char *member_reader_trailer(const struct member_reader *reader)
{
	return reader->trailer.text[0] ? reader->trailer.text : NULL;
}

struct member_reader *member_reader_open(struct input *input,
                                         const struct member_reader_options *options,
                                         struct error *error)
{
	struct member_reader *reader = allocate_zeroed(1, sizeof(*reader), error);

	if (reader) {
		reader->options = *options;
		reader->inputs[0] = input;
	}
	return reader;
}

void member_reader_close(struct member_reader *reader)
{
	if (!reader)
		return;
	close_archive(reader);
	while (reader->depth > 0)
		input_close(reader->inputs[reader->depth--]);
	free(reader);
}
