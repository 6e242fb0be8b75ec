/*
 * An input is a sequence of parts with zeros between them. Each part is a tar archive, a cpio
 * archive, or compressed data that holds such a sequence again. Nothing else may follow.
 */
#include "source/archive/archive.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "host/io.h"
#include "source/archive/cpio_header.h"
#include "source/archive/reading.h"
#include "source/archive/tar_header.h"
#include "source/spool.h"
#include "source/stream/compression.h"
#include "tree/layer.h"

enum {
	MAX_COMPRESSION_DEPTH = 3
};

static const char *foreign_format(const uint8_t *bytes, size_t size)
{
	static const struct {
		const char *magic;
		const char *name;
	} formats[] = {
		{"PK\3\4", "zip"},    {"7z\xbc\xaf", "7-Zip"},     {"\x89LZO", "lzop"},
		{"LRZI", "lrzip"},    {"!<arch>", "ar"},           {"hsqs", "SquashFS"},
		{"XFSB", "XFS"},      {"\1CD001", "ISO 9660"},     {"#mtree", "mtree"},
		{"QFI\xfb", "qcow2"}, {"\xed\xab\xee\xdb", "RPM"},
	};

	for (size_t i = 0; i < COUNT_OF(formats); i++) {
		const size_t length = strlen(formats[i].magic);

		if (size >= length && memcmp(bytes, formats[i].magic, length) == 0)
			return formats[i].name;
	}
	return NULL;
}

static int fail_unknown(const struct reading *reading, const struct stream *stream,
                        struct error *error)
{
	const struct place_text place = stream_place(stream, stream->offset);
	const char *format = foreign_format(stream->next, stream->available);

	if (has_tar_magic(stream->next, stream->available))
		return fail_with(error, "the tar header at %s is %s", place.text,
		                 stream->available < TAR_BLOCK_SIZE ? "truncated" : "damaged");
	if (reading->member_count > 0)
		return fail_with(error, "unknown or damaged data follows the archive at %s",
		                 place.text);
	if (format)
		return fail_with(error,
		                 "this is %s data, not a tar or cpio archive; unpack it first",
		                 format);
	return fail_with(error, "%s not a tar or cpio archive",
	                 stream->is_decoded ? "the decompressed data is" : "this is");
}

static int prepare_store(struct reading *reading, struct error *error)
{
	struct source_context *context = reading->context;

	if (!reading->is_in_place) {
		if (!context->spool)
			context->spool =
				spool_new(context->tree, context->spool_options.directories, error);
		reading->stream->spool = context->spool;
		return context->spool ? 0 : -1;
	}
	if (reading->store)
		return 0;

	const int fd = fcntl(reading->range->fd, F_DUPFD_CLOEXEC, 0);

	if (fd < 0)
		return fail_errno(error, errno, "cannot keep the file open");
	reading->store =
		store_add(context->tree, fd, reading->name, reading->range->can_change, error);
	return reading->store ? 0 : -1;
}

static int read_members(struct reading *reading, struct stream *stream,
                        int (*read_format)(struct reading *, struct error *), struct error *error)
{
	reading->stream = stream;
	reading->is_in_place = reading->range && stream == reading->input;

	int result = prepare_store(reading, error) < 0 ? -1 : read_format(reading, error);

	if (stream->spool) {
		if (result == 0)
			result = spool_flush(stream->spool, error);
		spool_drop(stream->spool);
		stream->spool = NULL;
	}
	return result;
}

static int read_padding(struct reading *reading, struct stream *stream, struct error *error)
{
	reading->has_padding = true;
	return stream_skip_padding(stream, error);
}

static int read_parts(struct reading *reading, struct stream *stream, unsigned depth,
                      struct digest *plain_digest, struct error *error);

static int read_compressed(struct reading *reading, struct stream *input,
                           const struct compression *compression, unsigned depth,
                           struct digest *plain_digest, struct error *error)
{
	if (depth == MAX_COMPRESSION_DEPTH)
		return fail_with(error,
		                 "the data is compressed more than the limit of %d times over",
		                 MAX_COMPRESSION_DEPTH);

	struct stream *stream = stream_open_decoded(
		input, compression, depth == 0 && reading->context->jobs > 1, error);

	if (!stream)
		return -1;
	stream->digest = plain_digest;

	const int result = read_parts(reading, stream, depth + 1, NULL, error);

	stream_close(stream);
	return result;
}

/* Reads the stream to its end. `plain_digest` sees what its compressed parts hold. */
static int read_parts(struct reading *reading, struct stream *stream, unsigned depth,
                      struct digest *plain_digest, struct error *error)
{
	for (int result = 0; result == 0;) {
		const struct compression *compression;

		if (stream_peek(stream, TAR_BLOCK_SIZE, error) < 0)
			return -1;
		if (stream->available == 0)
			return 0;
		/* Only tar has a checksum, and a member's name may look like any magic. */
		if (is_tar_header(stream->next, stream->available))
			result = read_members(reading, stream, read_tar, error);
		else if (stream->next[0] == 0)
			result = read_padding(reading, stream, error);
		else if (cpio_form_of(stream->next, stream->available) != CPIO_NONE)
			result = read_members(reading, stream, read_cpio, error);
		else if ((compression = compression_of(stream->next, stream->available)))
			result = read_compressed(reading, stream, compression, depth, plain_digest,
			                         error);
		else
			result = fail_unknown(reading, stream, error);
	}
	return -1;
}

static int overlay_parts(struct reading *reading, struct digest *plain_digest, struct error *error)
{
	struct tree *tree = reading->context->tree;

	if (reading->has_whiteouts)
		layer_begin(tree);
	else
		tree->rule = OVERLAY_KEEP_DIRECTORIES;
	if (read_parts(reading, reading->input, reading->is_unpacked ? 1 : 0, plain_digest, error) <
	    0)
		return -1;
	return reading->has_whiteouts ? layer_end(tree, error) : 0;
}

int read_input(struct reading *reading, int fd, struct digest *digest, struct digest *plain_digest,
               struct error *error)
{
	const struct file_range *range = reading->range;
	struct monitor *monitor = reading->context->monitor;
	struct stream *stream =
		range ? stream_open_range(fd, range->start, range->size, monitor, error)
		      : stream_open_pipe(fd, monitor, error);

	if (!stream)
		return -1;
	stream->digest = digest;
	stream->is_decoded = reading->is_unpacked;
	reading->input = stream;
	reading->locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);

	const int result =
		reading->locale ? overlay_parts(reading, plain_digest, error) : fail_memory(error);

	if (reading->locale)
		freelocale(reading->locale);
	stream_close(stream);
	return result;
}

int source_add_archive(struct source_context *context, int fd, const char *name,
                       struct error *error)
{
	struct reading reading = {.context = context,
	                          .name = name,
	                          .has_whiteouts = context->options.whiteouts,
	                          .may_lack_end = context->options.allow_unterminated};
	struct file_range range = {.fd = fd, .can_change = true};
	struct stat status;

	if (fstat(fd, &status) < 0)
		return fail_errno(error, errno, "%s", name);

	if (S_ISDIR(status.st_mode))
		return fail_with(
			error,
			"%s: this prefix needs an archive; for a directory use dir: or oci:", name);

	const off_t position = S_ISREG(status.st_mode) ? lseek(fd, 0, SEEK_CUR) : -1;

	if (position >= 0 && position < status.st_size) {
		range.start = (uint64_t)position;
		range.size = (uint64_t)(status.st_size - position);
		reading.range = &range;
	}
	if (read_input(&reading, fd, NULL, NULL, error) < 0)
		return fail_in(error, "%s", name);
	if (reading.member_count == 0 && !(reading.has_whiteouts && reading.has_padding))
		return fail_with(error, "%s: the archive is empty", name);
	return 0;
}

static int read_archive(struct source_context *context, const struct source *source, int fd,
                        struct error *error)
{
	return source_add_archive(context, fd, source->name, error);
}

const struct source_type ARCHIVE_SOURCE = {.prefix = "tar:", .read = read_archive};

bool source_is_archive(int fd)
{
	uint8_t start[TAR_BLOCK_SIZE];
	const off_t position = lseek(fd, 0, SEEK_CUR);
	const ssize_t size =
		position < 0 ? -1 : read_fully_at(fd, start, sizeof(start), (uint64_t)position);

	return size > 0 && (is_tar_header(start, (size_t)size) ||
	                    cpio_form_of(start, (size_t)size) != CPIO_NONE ||
	                    compression_of(start, (size_t)size));
}
