#include "archive/writer.h"

#include <errno.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>

#include "archive/entry.h"
#include "archive/pax_output.h"

struct member_writer {
	struct archive *archive;
	struct archive_entry *entry;
	locale_t c_locale; /* in any other, libarchive would convert names to UTF-8 */
	bool is_sparse;    /* the current member */
	struct pax_output output;
};

static int fail_writing(const struct member_writer *writer, struct error *error)
{
	const char *cause = archive_error_string(writer->archive);

	if (writer->output.write_errno)
		return fail_errno(error, writer->output.write_errno, "cannot write the archive");
	return fail_with(error, "cannot write the archive: %s", cause ? cause : "unknown error");
}

bool is_odd_xattr_name(const char *name)
{
	const size_t longest = 128;
	size_t length = 0;

	while (name[length] > ' ' && name[length] <= '~' && !strchr("%=", name[length]))
		length++;
	return name[length] != '\0' || length > longest;
}

static int start_archive(struct member_writer *writer, bool has_odd_xattr, struct error *error)
{
	writer->archive = archive_write_new();
	writer->entry = archive_entry_new();
	writer->c_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
	if (!writer->archive || !writer->entry || !writer->c_locale)
		return fail_memory(error);
	/* With a block size of 0, the records of a header reach the output in one piece. */
	if (archive_write_set_format_pax(writer->archive) != ARCHIVE_OK ||
	    archive_write_set_format_option(writer->archive, "pax", "xattrheader",
	                                    has_odd_xattr ? "ALL" : "SCHILY") != ARCHIVE_OK ||
	    archive_write_set_bytes_per_block(writer->archive, 0) != ARCHIVE_OK ||
	    archive_write_open(writer->archive, &writer->output, NULL, pax_output_receive, NULL) !=
	            ARCHIVE_OK)
		return fail_writing(writer, error);
	return 0;
}

struct member_writer *member_writer_open(int fd, bool has_odd_xattr, struct error *error)
{
	struct member_writer *writer = allocate_zeroed(1, sizeof(*writer), error);

	if (!writer)
		return NULL;
	writer->output.fd = fd;
	if (start_archive(writer, has_odd_xattr, error) == 0)
		return writer;
	member_writer_free(writer);
	return NULL;
}

static bool is_ascii(const char *text)
{
	while (text && *text)
		if ((unsigned char)*text++ >= 0x80)
			return false;
	return true;
}

static int write_header(struct member_writer *writer, struct error *error)
{
	struct archive_entry *entry = writer->entry;
	/* In the C locale, other names are stored as they are, marked as binary, with a warning. */
	const bool may_warn = !is_ascii(archive_entry_pathname(entry)) ||
	                      !is_ascii(archive_entry_symlink(entry)) ||
	                      !is_ascii(archive_entry_hardlink(entry));
	locale_t previous = uselocale(writer->c_locale);
	const int result = archive_write_header(writer->archive, entry);

	uselocale(previous);
	if (result != ARCHIVE_OK && !(result == ARCHIVE_WARN && may_warn))
		return fail_writing(writer, error);
	if (writer->output.needs_minus_sign)
		return fail_with(error, "libarchive cannot write its time");
	return 0;
}

/* libarchive writes the map on the first call for data, even if that brings none. */
static int write_sparse_map(struct member_writer *writer, struct error *error)
{
	const la_int64_t start = archive_filter_bytes(writer->archive, -1);

	if (archive_write_data(writer->archive, "", 0) < 0)
		return fail_writing(writer, error);
	if (archive_filter_bytes(writer->archive, -1) == start)
		return fail_with(error, "libarchive did not write its sparse map");
	return 0;
}

int member_writer_begin(struct member_writer *writer, const struct new_member *member,
                        struct error *error)
{
	struct node node = *member->node;
	struct new_member adjusted = *member;

	node.mtime = pax_output_prepare_time(&writer->output, node.mtime);
	adjusted.node = &node;
	if (entry_describe(writer->entry, &adjusted, error) < 0 || write_header(writer, error) < 0)
		return -1;
	writer->is_sparse = archive_entry_sparse_count(writer->entry) > 0;
	return writer->is_sparse ? write_sparse_map(writer, error) : 0;
}

int member_writer_write(struct member_writer *writer, const void *data, size_t size,
                        struct error *error)
{
	const bool is_written =
		writer->is_sparse
			? pax_output_put_sparse_data(&writer->output, data, size) == 0
			: archive_write_data(writer->archive, data, size) == (la_ssize_t)size;

	return is_written ? 0 : fail_writing(writer, error);
}

int member_writer_finish(struct member_writer *writer, struct error *error)
{
	if (archive_write_finish_entry(writer->archive) != ARCHIVE_OK ||
	    writer->output.zeros_to_drop > 0)
		return fail_writing(writer, error);
	return 0;
}

int member_writer_end_archive(struct member_writer *writer, struct error *error)
{
	if (archive_write_close(writer->archive) != ARCHIVE_OK ||
	    pax_output_flush(&writer->output) < 0)
		return fail_writing(writer, error);
	return 0;
}

void member_writer_free(struct member_writer *writer)
{
	if (!writer)
		return;
	/* libarchive would pad the member and end the archive, which would then look whole. */
	writer->output.write_errno = ECANCELED;
	archive_write_free(writer->archive);
	archive_entry_free(writer->entry);
	if (writer->c_locale)
		freelocale(writer->c_locale);
	free(writer);
}
