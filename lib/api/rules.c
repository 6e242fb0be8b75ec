/* The public functions that record rules. */
#include <errno.h>
#include <inttypes.h>

#include "api/handle.h"
#include "base/arithmetic.h"
#include "tree/limits.h"

#define MAX_EXCLUDE_LIST_SIZE (256 * MiB)

int xfspack_set_one_file_system(xfspack *image, bool one_file_system)
{
	if (handle_check_open(image) < 0)
		return -1;
	image->build.source_options.one_file_system = one_file_system;
	return 0;
}

int xfspack_set_subdir(xfspack *image, const char *path)
{
	if (!handle_keep(image, "the subdirectory's name", path))
		return -1;

	const char *subdir = normalize_path(&image->arguments, path, &image->error);

	if (!subdir)
		return fail_in(&image->error, "--subdir %s", path);
	image->build.rules.selection.subdir = subdir;
	return 0;
}

int xfspack_exclude(xfspack *image, const char *pattern)
{
	if (!handle_keep(image, "a pattern to exclude", pattern))
		return -1;
	return patterns_add(&image->build.rules.selection.excluded, &image->arguments, pattern,
	                    &image->error);
}

static int note_encoding(xfspack *image, const struct text_file *file)
{
	if (!file->foreign_line)
		return 0;
	return array_append(&image->build.rules.foreign_lines, &image->error,
	                    (struct foreign_line){file->name, file->foreign_line});
}

int xfspack_exclude_from(xfspack *image, const char *path)
{
	const char *copy = handle_keep(image, "the exclude list's name", path);
	struct text_file file;

	if (!copy || handle_note_input(image, copy) < 0 ||
	    text_file_open(&file, copy, MAX_EXCLUDE_LIST_SIZE, &image->error) < 0)
		return -1;

	int result = patterns_add_file(&image->build.rules.selection.excluded, &image->arguments,
	                               &file, &image->error);

	if (result == 0)
		result = note_encoding(image, &file);
	text_file_free(&file);
	return result;
}

int xfspack_exclude_xattr(xfspack *image, const char *pattern)
{
	const char *copy = handle_keep(image, "a pattern for xattrs", pattern);

	if (!copy)
		return -1;
	return array_append(&image->build.rules.selection.excluded_xattrs, &image->error, copy);
}

int xfspack_set_xattr_owners(xfspack *image, bool xattr_owners)
{
	if (handle_check_open(image) < 0)
		return -1;
	image->build.rules.owners.from_xattrs = xattr_owners;
	image->build.rules.selection.reads_owner_xattrs = xattr_owners;
	return 0;
}

int xfspack_add_id_map(xfspack *image, uint32_t from, uint32_t to, uint32_t count)
{
	if (handle_check_open(image) < 0)
		return -1;
	if (id_map_add(&image->build.rules.owners.map, (struct id_range){from, to, count},
	               &image->error) < 0)
		return fail_in(&image->error, "--id-map %" PRIu32 ":%" PRIu32 ":%" PRIu32, from, to,
		               count);
	return 0;
}

int xfspack_set_owner(xfspack *image, uint32_t uid, uint32_t gid)
{
	if (handle_check_open(image) < 0)
		return -1;
	if (uid > LAST_ID || gid > LAST_ID)
		return fail_usage(&image->error, "--owner: user and group ids end at %" PRIu32,
		                  LAST_ID);
	image->build.rules.owners.has_owner = true;
	image->build.rules.owners.uid = uid;
	image->build.rules.owners.gid = gid;
	return 0;
}

int xfspack_add_device_table(xfspack *image, const char *path)
{
	const char *copy = handle_keep(image, "the device table's name", path);
	struct device_table table;

	if (!copy || handle_note_input(image, copy) < 0 ||
	    device_table_read(&table, copy, &image->error) < 0)
		return -1;
	if (note_encoding(image, &table.file) == 0 &&
	    array_append(&image->build.rules.device_tables, &image->error, table) == 0)
		return 0;
	device_table_free(&table);
	return -1;
}

int xfspack_set_id_offset(xfspack *image, int64_t offset)
{
	if (handle_check_open(image) < 0)
		return -1;
	if (offset > LAST_ID || offset < -(int64_t)LAST_ID)
		return fail_usage(&image->error, "an offset of %" PRId64 " leaves no id valid",
		                  offset);
	image->build.rules.id_offset = offset;
	return 0;
}

int xfspack_set_file_contexts(xfspack *image, const char *path)
{
	const char *copy = handle_keep(image, "the name of the file contexts", path);
	struct stat status;

	if (!copy)
		return -1;
	if (stat(copy, &status) < 0)
		return fail_errno(&image->error, errno, "%s", copy);
	if (!S_ISREG(status.st_mode))
		return fail_with(&image->error, "%s: file contexts must be in a regular file",
		                 copy);
	image->build.rules.file_contexts = copy;
	return handle_note_input(image, copy);
}

int xfspack_set_mtime(xfspack *image, int64_t seconds, uint32_t nanoseconds)
{
	if (handle_check_time(image, nanoseconds) < 0)
		return -1;
	image->build.rules.has_mtime = true;
	image->build.rules.mtime = (struct timestamp){seconds, nanoseconds};
	return 0;
}

int xfspack_set_source_date_epoch(xfspack *image, int64_t seconds)
{
	if (handle_check_open(image) < 0)
		return -1;
	image->build.rules.has_epoch = true;
	image->build.rules.epoch = seconds;
	return 0;
}

int xfspack_set_implied_time(xfspack *image, int64_t seconds, uint32_t nanoseconds)
{
	if (handle_check_time(image, nanoseconds) < 0)
		return -1;
	image->build.rules.implied_time = (struct timestamp){seconds, nanoseconds};
	return 0;
}
