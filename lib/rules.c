#include "rules.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "handle.h"
#include "tree/acl_text.h"
#include "tree/limits.h"
#include "tree/rules/labels.h"
#include "tree/rules/metadata.h"

#define MAX_EXCLUDE_LIST_SIZE (256 * MiB)

static void warn_of_foreign_lines(const struct rules *rules, const struct monitor *monitor)
{
	for (size_t i = 0; i < rules->foreign_lines.count; i++)
		monitor_warn(monitor, "%s:%zu: is not UTF-8, so its names are taken byte for byte",
		             rules->foreign_lines.items[i].file,
		             rules->foreign_lines.items[i].number);
}

static int apply_owners(const struct rules *rules, struct tree *tree, const struct monitor *monitor,
                        struct error *error)
{
	struct set_id_programs programs = {0};
	int result = rules->has_owner
	                     ? tree_set_owner(tree, rules->uid, rules->gid, &programs, error)
	                     : 0;

	for (size_t i = 0; result == 0 && i < rules->device_tables.count; i++)
		result = device_table_apply(&rules->device_tables.items[i], tree, error);
	if (result == 0)
		warn_of_set_id_programs(&programs, monitor);
	free(programs.items);
	return result;
}

int rules_apply(const struct rules *rules, struct tree *tree, struct monitor *monitor,
                struct error *error)
{
	warn_of_foreign_lines(rules, monitor);
	if (selection_apply(&rules->selection, tree, error) < 0 ||
	    tree_resolve_acls(tree, error) < 0)
		return -1;
	if (apply_owners(rules, tree, monitor, error) < 0)
		return -1;
	if (rules->id_offset && tree_shift_ids(tree, rules->id_offset, error) < 0)
		return -1;
	if (rules->file_contexts &&
	    tree_apply_labels(tree, rules->file_contexts, monitor, error) < 0)
		return -1;
	if (rules->has_mtime)
		return tree_set_times(tree, rules->mtime, error);
	return rules->has_epoch ? tree_clamp_times(tree, rules->epoch, error) : 0;
}

struct timestamp rules_implied_time(const struct rules *rules)
{
	return rules->has_epoch ? (struct timestamp){rules->epoch, 0} : rules->implied_time;
}

void rules_free(struct rules *rules)
{
	selection_free(&rules->selection);
	for (size_t i = 0; i < rules->device_tables.count; i++)
		device_table_free(&rules->device_tables.items[i]);
	free(rules->device_tables.items);
	free(rules->foreign_lines.items);
}

int xfspack_set_one_file_system(xfspack *image, bool one_file_system)
{
	if (inputs_check_open(image) < 0)
		return -1;
	image->inputs.rules.one_file_system = one_file_system;
	return 0;
}

int xfspack_set_subdir(xfspack *image, const char *path)
{
	if (!inputs_keep(image, "the subdirectory's name", path))
		return -1;

	const char *subdir = normalize_path(&image->inputs.arena, path, &image->error);

	if (!subdir)
		return fail_in(&image->error, "--subdir %s", path);
	image->inputs.rules.selection.subdir = subdir;
	return 0;
}

int xfspack_exclude(xfspack *image, const char *pattern)
{
	if (!inputs_keep(image, "a pattern to exclude", pattern))
		return -1;
	return patterns_add(&image->inputs.rules.selection.excluded, &image->inputs.arena, pattern,
	                    &image->error);
}

static int note_encoding(xfspack *image, const struct text_file *file)
{
	if (!file->foreign_line)
		return 0;
	return array_append(&image->inputs.rules.foreign_lines, &image->error,
	                    (struct foreign_line){file->name, file->foreign_line});
}

int xfspack_exclude_from(xfspack *image, const char *path)
{
	const char *copy = inputs_keep(image, "the exclude list's name", path);
	struct text_file file;

	if (!copy || inputs_note_file(image, copy) < 0 ||
	    text_file_open(&file, copy, MAX_EXCLUDE_LIST_SIZE, &image->error) < 0)
		return -1;

	int result = patterns_add_file(&image->inputs.rules.selection.excluded,
	                               &image->inputs.arena, &file, &image->error);

	if (result == 0)
		result = note_encoding(image, &file);
	text_file_free(&file);
	return result;
}

int xfspack_exclude_xattr(xfspack *image, const char *pattern)
{
	const char *copy = inputs_keep(image, "a pattern for xattrs", pattern);

	if (!copy)
		return -1;
	return array_append(&image->inputs.rules.selection.excluded_xattrs, &image->error, copy);
}

int xfspack_set_owner(xfspack *image, uint32_t uid, uint32_t gid)
{
	if (inputs_check_open(image) < 0)
		return -1;
	if (uid > LAST_ID || gid > LAST_ID)
		return fail_usage(&image->error, "user and group ids end at %" PRIu32, LAST_ID);
	image->inputs.rules.has_owner = true;
	image->inputs.rules.uid = uid;
	image->inputs.rules.gid = gid;
	return 0;
}

int xfspack_add_device_table(xfspack *image, const char *path)
{
	const char *copy = inputs_keep(image, "the device table's name", path);
	struct device_table table;

	if (!copy || inputs_note_file(image, copy) < 0 ||
	    device_table_read(&table, copy, &image->error) < 0)
		return -1;
	if (note_encoding(image, &table.file) == 0 &&
	    array_append(&image->inputs.rules.device_tables, &image->error, table) == 0)
		return 0;
	device_table_free(&table);
	return -1;
}

int xfspack_set_id_offset(xfspack *image, int64_t offset)
{
	if (inputs_check_open(image) < 0)
		return -1;
	if (offset > LAST_ID || offset < -(int64_t)LAST_ID)
		return fail_usage(&image->error, "an offset of %" PRId64 " leaves no id valid",
		                  offset);
	image->inputs.rules.id_offset = offset;
	return 0;
}

int xfspack_set_file_contexts(xfspack *image, const char *path)
{
	const char *copy = inputs_keep(image, "the name of the file contexts", path);
	struct stat status;

	if (!copy)
		return -1;
	if (stat(copy, &status) < 0)
		return fail_errno(&image->error, errno, "%s", copy);
	if (!S_ISREG(status.st_mode))
		return fail_with(&image->error, "%s: file contexts must be in a regular file",
		                 copy);
	image->inputs.rules.file_contexts = copy;
	return inputs_note_file(image, copy);
}

int xfspack_set_mtime(xfspack *image, int64_t seconds, uint32_t nanoseconds)
{
	if (inputs_check_time(image, nanoseconds) < 0)
		return -1;
	image->inputs.rules.has_mtime = true;
	image->inputs.rules.mtime = (struct timestamp){seconds, nanoseconds};
	return 0;
}

int xfspack_set_source_date_epoch(xfspack *image, int64_t seconds)
{
	if (inputs_check_open(image) < 0)
		return -1;
	image->inputs.rules.has_epoch = true;
	image->inputs.rules.epoch = seconds;
	return 0;
}

int xfspack_set_implied_time(xfspack *image, int64_t seconds, uint32_t nanoseconds)
{
	if (inputs_check_time(image, nanoseconds) < 0)
		return -1;
	image->inputs.rules.implied_time = (struct timestamp){seconds, nanoseconds};
	return 0;
}
