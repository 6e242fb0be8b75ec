/* The stream of a pax archive. */
#include "read/tar.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "host/io.h"

enum {
	BUFFER_SIZE = 256 * 1024,
};

static int flush(struct tar_writer *writer)
{
	const size_t size = writer->buffered;

	writer->buffered = 0;
	if (writer->write_errno == 0 && write_fully(writer->fd, writer->buffer, size) < 0)
		writer->write_errno = errno;
	return writer->write_errno ? -1 : 0;
}

static int put(struct tar_writer *writer, const char *bytes, size_t size)
{
	for (size_t piece; size > 0; bytes += piece, size -= piece) {
		piece = (size_t)min_u64(size, BUFFER_SIZE - writer->buffered);
		memcpy(writer->buffer + writer->buffered, bytes, piece);
		writer->buffered += piece;
		if (writer->buffered == BUFFER_SIZE && flush(writer) < 0)
			return -1;
	}
	return 0;
}

/* Where the value of the mtime record begins, or NULL if these are no pax records with one. */
static const char *find_mtime(const char *records, size_t size)
{
	static const char key[] = " mtime=";

	for (size_t at = 0, length; at < size; at += length) {
		size_t end = at;

		for (length = 0;
		     end < size && length < size && records[end] >= '0' && records[end] <= '9';)
			length = 10 * length + (size_t)(records[end++] - '0');
		if (length <= end - at + 1 || length > size - at ||
		    records[at + length - 1] != '\n')
			return NULL;
		if (at + length - end > sizeof(key) &&
		    memcmp(records + end, key, sizeof(key) - 1) == 0)
			return records + end + sizeof(key) - 1;
	}
	return NULL;
}

static la_ssize_t on_bytes(struct archive *archive, void *context, const void *data, size_t size)
{
	struct tar_writer *writer = context;
	const char *bytes = data;
	const char *sign = writer->has_negative_time ? find_mtime(bytes, size) : NULL;

	(void)archive;
	if (writer->write_errno)
		return -1;
	if (writer->padding_to_drop > 0) {
		const size_t dropped = (size_t)min_u64(size, writer->padding_to_drop);

		writer->padding_to_drop -= dropped;
		return (la_ssize_t)dropped;
	}
	if (sign) {
		const size_t before = (size_t)(sign - bytes);

		writer->has_negative_time = false;
		return put(writer, bytes, before) < 0 || put(writer, "-", 1) < 0
		               ? -1
		               : (la_ssize_t)before + 1;
	}
	return put(writer, bytes, size) < 0 ? -1 : (la_ssize_t)size;
}

static int fail_writing(const struct tar_writer *writer, struct error *error)
{
	const char *cause = archive_error_string(writer->archive);

	if (writer->write_errno)
		return fail_errno(error, writer->write_errno, "cannot write the archive");
	return fail_with(error, "cannot write the archive: %s", cause ? cause : "unknown error");
}

bool tar_is_plain_xattr_name(const char *name)
{
	const size_t longest = 128;
	size_t length = 0;

	while (name[length] > ' ' && name[length] <= '~' && !strchr("%=", name[length]))
		length++;
	return name[length] == '\0' && length <= longest;
}

int tar_open(struct tar_writer *writer, int fd, bool has_odd_xattr, struct error *error)
{
	*writer = (struct tar_writer){.archive = archive_write_new(),
	                              .entry = archive_entry_new(),
	                              .plain_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0),
	                              .fd = fd,
	                              .buffer = malloc(BUFFER_SIZE)};
	if (!writer->archive || !writer->entry || !writer->plain_locale || !writer->buffer)
		return fail_memory(error);
	/* Without blocking, the records of a header reach on_bytes() in one piece. */
	if (archive_write_set_format_pax(writer->archive) != ARCHIVE_OK ||
	    archive_write_set_format_option(writer->archive, "pax", "xattrheader",
	                                    has_odd_xattr ? "ALL" : "SCHILY") != ARCHIVE_OK ||
	    archive_write_set_bytes_per_block(writer->archive, 0) != ARCHIVE_OK ||
	    archive_write_open(writer->archive, writer, NULL, on_bytes, NULL) != ARCHIVE_OK)
		return fail_writing(writer, error);
	return 0;
}

static bool is_ascii(const char *text)
{
	while (text && *text)
		if ((unsigned char)*text++ >= 0x80)
			return false;
	return true;
}

int tar_write_header(struct tar_writer *writer, struct error *error)
{
	struct archive_entry *entry = writer->entry;
	/* In the C locale, other names are stored as they are, marked as binary, with a warning. */
	const bool may_warn = !is_ascii(archive_entry_pathname(entry)) ||
	                      !is_ascii(archive_entry_symlink(entry)) ||
	                      !is_ascii(archive_entry_hardlink(entry));
	locale_t previous = uselocale(writer->plain_locale);
	const int result = archive_write_header(writer->archive, entry);

	uselocale(previous);
	if (result != ARCHIVE_OK && !(result == ARCHIVE_WARN && may_warn))
		return fail_writing(writer, error);
	if (writer->has_negative_time)
		return fail_with(error, "libarchive cannot write its time");
	return 0;
}

int tar_write_data(struct tar_writer *writer, const void *data, size_t size, struct error *error)
{
	if (writer->is_past_hole) {
		writer->padding_to_drop += size;
		return put(writer, data, size) < 0 ? fail_writing(writer, error) : 0;
	}
	if (archive_write_data(writer->archive, data, size) != (la_ssize_t)size)
		return fail_writing(writer, error);
	return 0;
}

/*
 * libarchive wants to be handed every zero of a hole, which could take years. It gets only the
 * first, by which it has written the map. Later data goes around it, and the padding that it then
 * adds in place of that data is dropped.
 */
int tar_skip_hole(struct tar_writer *writer, struct error *error)
{
	if (!writer->is_past_hole && tar_write_data(writer, "", 1, error) < 0)
		return -1;
	writer->is_past_hole = true;
	return 0;
}

int tar_end_member(struct tar_writer *writer, struct error *error)
{
	writer->is_past_hole = false;
	if (archive_write_finish_entry(writer->archive) != ARCHIVE_OK ||
	    writer->padding_to_drop > 0)
		return fail_writing(writer, error);
	return 0;
}

int tar_close(struct tar_writer *writer, struct error *error)
{
	if (archive_write_close(writer->archive) != ARCHIVE_OK || flush(writer) < 0)
		return fail_writing(writer, error);
	return 0;
}

void tar_free(struct tar_writer *writer)
{
	/* libarchive would pad the member and end the archive, which would then look whole. */
	writer->write_errno = ECANCELED;
	archive_write_free(writer->archive);
	archive_entry_free(writer->entry);
	if (writer->plain_locale)
		freelocale(writer->plain_locale);
	free(writer->buffer);
}
