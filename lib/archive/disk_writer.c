#include "archive/disk_writer.h"

#include <archive.h>
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "archive/disk_metadata.h"
#include "archive/entry.h"

enum {
	RESTORED = ARCHIVE_EXTRACT_OWNER | ARCHIVE_EXTRACT_PERM | ARCHIVE_EXTRACT_TIME |
	           ARCHIVE_EXTRACT_XATTR | ARCHIVE_EXTRACT_NO_AUTODIR |
	           ARCHIVE_EXTRACT_SECURE_NODOTDOT | ARCHIVE_EXTRACT_SECURE_NOABSOLUTEPATHS,
};

struct disk_writer {
	struct archive *archive;
	struct archive_entry *entry;
	const char *unfinished; /* the name of a regular file that lacks data, or NULL */
};

static int fail_call(const struct disk_writer *writer, const char *action, struct error *error)
{
	const int errnum = archive_errno(writer->archive);
	const char *cause = archive_error_string(writer->archive);

	if (errnum > 0)
		return fail_errno(error, errnum, "cannot %s it", action);
	return fail_with(error, "cannot %s it: %s", action, cause ? cause : "unknown error");
}

struct disk_writer *disk_writer_open(struct error *error)
{
	struct disk_writer *writer = allocate_zeroed(1, sizeof(*writer), error);

	if (!writer)
		return NULL;
	writer->archive = archive_write_disk_new();
	writer->entry = archive_entry_new();
	if (writer->archive && writer->entry)
		return writer;
	disk_writer_free(writer);
	fail_memory(error);
	return NULL;
}

void disk_writer_free(struct disk_writer *writer)
{
	if (!writer)
		return;
	/* libarchive pads the file with zeros, so that it would look whole. */
	archive_write_free(writer->archive);
	if (writer->unfinished)
		unlink(writer->unfinished);
	archive_entry_free(writer->entry);
	free(writer);
}

static int describe(struct disk_writer *writer, const struct disk_file *file, struct error *error)
{
	const struct new_member member = {.path = file->name, .node = file->node};

	if (entry_describe(writer->entry, &member, error) < 0)
		return -1;
	archive_entry_set_mode(writer->entry, mode_before_acl(file->node));
	archive_entry_set_atime(writer->entry, (time_t)file->atime.seconds,
	                        (long)file->atime.nanoseconds);
	return 0;
}

static int judge_refusal(struct disk_file *file, int errnum, struct error *error)
{
	const bool is_special = !S_ISREG(file->node->mode) && !S_ISLNK(file->node->mode);

	if (!is_special || (errnum != EPERM && errnum != EOPNOTSUPP))
		return fail_errno(error, errnum, "cannot create it");
	file->losses |= LOST_FILE;
	return 0;
}

int disk_writer_begin(struct disk_writer *writer, struct disk_file *file, struct error *error)
{
	struct stat status;

	/* libarchive would pass over a name that is taken, and report success. */
	if (lstat(file->name, &status) == 0)
		return fail_errno(error, EEXIST, "cannot create it");
	if (S_ISSOCK(file->node->mode))
		return disk_make_socket(file) < 0 ? judge_refusal(file, errno, error) : 0;
	if (describe(writer, file, error) < 0)
		return -1;
	archive_write_disk_set_options(writer->archive, RESTORED | ARCHIVE_EXTRACT_NO_OVERWRITE);
	if (archive_write_header(writer->archive, writer->entry) < ARCHIVE_WARN)
		return archive_errno(writer->archive) > 0
		               ? judge_refusal(file, archive_errno(writer->archive), error)
		               : fail_call(writer, "create", error);
	if (S_ISREG(file->node->mode))
		writer->unfinished = file->name;
	return 0;
}

int disk_writer_write(struct disk_writer *writer, uint64_t offset, const void *data, size_t size,
                      struct error *error)
{
	if (archive_write_data_block(writer->archive, data, size, (int64_t)offset) < 0)
		return fail_call(writer, "write", error);
	return 0;
}

int disk_writer_finish(struct disk_writer *writer, struct disk_file *file, struct error *error)
{
	if (archive_write_finish_entry(writer->archive) == ARCHIVE_FATAL)
		return fail_call(writer, "write", error);
	if (!(file->losses & LOST_FILE) && disk_complete(file, error) < 0)
		return -1;
	writer->unfinished = NULL;
	return 0;
}

static int describe_directory(struct disk_writer *writer, const struct disk_file *directory,
                              struct error *error)
{
	if (describe(writer, directory, error) < 0)
		return -1;
	archive_write_disk_set_options(writer->archive, RESTORED);
	if (archive_write_header(writer->archive, writer->entry) < ARCHIVE_WARN ||
	    archive_write_close(writer->archive) == ARCHIVE_FATAL)
		return fail_call(writer, "change", error);
	return 0;
}

/* libarchive sets a directory's mode only when it is closed, so each has a writer of its own. */
int disk_finish_directory(struct disk_file *directory, struct error *error)
{
	struct disk_writer *writer = disk_writer_open(error);
	const int result = writer ? describe_directory(writer, directory, error) : -1;

	disk_writer_free(writer);
	return result < 0 ? -1 : disk_complete(directory, error);
}
