#include "options/output.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/outcome.h"
#include "common/progress.h"
#include "common/values.h"

static xfspack *image_of(void *context)
{
	return ((struct output_choice *)context)->image;
}

static enum status set_output(void *context, const char *value)
{
	struct output_choice *choice = context;

	if (choice->path)
		return complain(STATUS_USAGE, "--output is given twice; one run writes one image");
	if (!*value)
		return complain(STATUS_USAGE, "--output is empty; name a file, a device or -");
	choice->path = value;
	return STATUS_DONE;
}

static enum status set_force(void *context, const char *value)
{
	(void)value;
	return check(image_of(context), xfspack_set_force(image_of(context), true));
}

static enum status set_format(void *context, const char *value)
{
	xfspack *image = image_of(context);
	char names[128] = "";
	const char *name;

	for (enum xfspack_format format = 0; (name = xfspack_format_name(format)); format++) {
		const size_t length = strlen(names);

		if (strcasecmp(value, name) == 0)
			return check(image, xfspack_set_format(image, format));
		snprintf(names + length, sizeof(names) - length, "%s%s", length ? ", " : "", name);
	}
	return complain(STATUS_USAGE, "--format: '%s' is not one of %s", value, names);
}

static enum status set_compression(void *context, const char *value)
{
	xfspack *image = image_of(context);
	const size_t length = strcspn(value, ":");
	const bool is_zlib = length == strlen("zlib") && strncasecmp(value, "zlib", length) == 0;
	const bool is_zstd = length == strlen("zstd") && strncasecmp(value, "zstd", length) == 0;
	uint64_t level = 0;

	if (!is_zlib && !is_zstd)
		return complain(STATUS_USAGE,
		                "--compress: '%s' is not zlib or zstd, with an optional :LEVEL",
		                value);
	if (value[length] && parse_number("--compress", value + length + 1, 1, is_zlib ? 9 : 22,
	                                  &level) != STATUS_DONE)
		return STATUS_USAGE;
	return check(image, xfspack_set_compression(image,
	                                            is_zlib ? XFSPACK_COMPRESSION_ZLIB
	                                                    : XFSPACK_COMPRESSION_ZSTD,
	                                            (int)level));
}

static enum status set_bmap(void *context, const char *value)
{
	if (strcmp(value, "-") == 0)
		return complain(STATUS_USAGE, "--bmap cannot go to standard output; name a file");
	((struct output_choice *)context)->bmap = value;
	return check(image_of(context), xfspack_set_bmap(image_of(context), value));
}

static enum status set_verity(void *context, const char *value)
{
	if (strcmp(value, "-") == 0)
		return complain(STATUS_USAGE, "--verity cannot go to standard output; name a file");
	((struct output_choice *)context)->verity = value;
	return check(image_of(context), xfspack_set_verity(image_of(context), value));
}

static enum status set_dry_run(void *context, const char *value)
{
	(void)value;
	((struct output_choice *)context)->is_dry_run = true;
	return STATUS_DONE;
}

static enum status set_offset(void *context, const char *value)
{
	struct output_choice *choice = context;
	uint64_t offset;

	if (parse_size("--offset", value, &offset) != STATUS_DONE)
		return STATUS_USAGE;
	if (choice->has_offset && choice->offset != offset)
		return complain(STATUS_USAGE, "--offset is given twice; one run writes one image");
	choice->has_offset = true;
	choice->offset = offset;
	return check(image_of(context), xfspack_set_offset(image_of(context), offset));
}

static enum status set_partition(void *context, const char *value)
{
	struct output_choice *choice = context;
	uint64_t number;

	if (parse_number("--partition", value, 1, INT_MAX, &number) != STATUS_DONE)
		return STATUS_USAGE;
	if (choice->partition && choice->partition != number)
		return complain(STATUS_USAGE,
		                "--partition is given twice; one run writes one image");
	choice->partition = number;
	return check(image_of(context), xfspack_set_partition(image_of(context), (unsigned)number));
}

static enum status set_sync(void *context, const char *value)
{
	(void)value;
	return check(image_of(context), xfspack_set_sync(image_of(context), true));
}

static enum status set_no_sync(void *context, const char *value)
{
	xfspack *image = image_of(context);

	(void)value;
	if (xfspack_set_sync(image, false) < 0)
		return check(image, -1);
	return check(image, xfspack_set_flush_on_replace(image, false));
}

static const struct option_spec options[] = {
	{'o', "output", "IMAGE", "write to this file or device; - is standard output", set_output},
	{'f', "force", NULL, "overwrite a filesystem or a partitioned disk", set_force},
	{0, "format", "raw|qcow2|vhd|vmdk|simg|zstd",
         "the format (default: by the file's suffix, or raw)", set_format},
	{0, "compress", "zlib|zstd[:LEVEL]", "compress qcow2, or set the level of vmdk or zstd",
         set_compression},
	{0, "bmap", "FILE", "also write a block map for bmaptool", set_bmap},
	{0, "sync", NULL, "wait until the image is on stable storage", set_sync},
	{0, "no-sync", NULL, "replace a file without flushing the new one first", set_no_sync},
	{0},
};

const struct option_group output_options = {"Output", options};

static enum status set_base(void *context, const char *value)
{
	xfspack *image = ((struct output_choice *)context)->image;

	return check(image, xfspack_set_base(image, value));
}

const struct option_group filesystem_output_options = {
	NULL,
	(const struct option_spec[]){
		{0, "offset", "SIZE", "write into an existing disk, this far from its start",
                 set_offset},
		{0, "partition", "N", "write into this partition of an existing disk",
                 set_partition},
		{0, "verity", "FILE", "also write a dm-verity hash tree", set_verity},
		{0, "base", "IMAGE", "keep all that is unchanged where this image has it",
                 set_base},
		{0},
	},
};

const struct option_group disk_output_options = {
	NULL,
	(const struct option_spec[]){
		{0, "dry-run", NULL, "show the partitions, and write nothing", set_dry_run},
		{0},
	},
};

static bool output_is_stdout(const struct output_choice *choice)
{
	static const char *const names[] = {"-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"};

	for (size_t i = 0; choice->path && i < sizeof(names) / sizeof(names[0]); i++)
		if (strcmp(choice->path, names[i]) == 0)
			return true;
	return false;
}

/* Whether the path is another name for standard output, as /dev/fd/3 is after 3>&1. */
static bool leads_to_stdout(const char *path)
{
	struct stat file;
	struct stat standard;

	return path && stat(path, &file) == 0 && !S_ISCHR(file.st_mode) &&
	       fstat(STDOUT_FILENO, &standard) == 0 && file.st_dev == standard.st_dev &&
	       file.st_ino == standard.st_ino;
}

bool output_takes_stdout(const struct output_choice *choice)
{
	return output_is_stdout(choice) || leads_to_stdout(choice->path) ||
	       leads_to_stdout(choice->bmap) || leads_to_stdout(choice->verity);
}

static enum status finish(const xfspack *image, int result)
{
	end_progress();
	return check(image, result);
}

enum status write_output(const struct output_choice *choice)
{
	xfspack *image = choice->image;
	struct stat status;

	if (!choice->path)
		return complain(STATUS_USAGE, "no output given; name it with -o IMAGE");
	if (output_is_stdout(choice))
		return finish_writing(image, xfspack_write_fd(image, STDOUT_FILENO));
	/* A stream has nothing to clean up and may block for ever, so there a signal just kills. */
	if (stat(choice->path, &status) < 0 || S_ISREG(status.st_mode) || S_ISBLK(status.st_mode))
		cancel_writing_on_signal();
	return finish_writing(image, xfspack_write_path(image, choice->path));
}

enum status plan_output(const struct output_choice *choice)
{
	xfspack *image = choice->image;

	if (!choice->path || output_is_stdout(choice))
		return finish(image, xfspack_plan(image));
	return finish(image, xfspack_plan_path(image, choice->path));
}
