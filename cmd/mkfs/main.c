/* mkfs.xfspack: the command line and the defaults of mkfs.xfs, on libxfspack. */
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include "common/environment.h"
#include "common/outcome.h"
#include "common/progress.h"
#include "mkfs/arguments.h"
#include "mkfs/report.h"

const char program_name[] = "mkfs.xfspack";

static enum status set_defaults(xfspack *image)
{
	struct timespec now = {0};

	if (timespec_get(&now, TIME_UTC) != TIME_UTC)
		return complain(STATUS_FAILED, "cannot read the clock");
	if (xfspack_set_rules(image, XFSPACK_RULES_MKFS) < 0 ||
	    xfspack_set_uuid(image, "random") < 0 ||
	    xfspack_set_implied_time(image, now.tv_sec, (uint32_t)now.tv_nsec) < 0 ||
	    xfspack_set_in_place(image, true) < 0 || xfspack_set_sync(image, true) < 0)
		return check(image, -1);
	return STATUS_DONE;
}

/* A file may be copied by a tool that skips zeros. A device is where the log will stay. */
static enum status choose_log_fill(xfspack *image, const char *device)
{
	const char *logdev = xfspack_geometry_option(image, 'l', "logdev");
	const char *external = logdev ? logdev : xfspack_geometry_option(image, 'l', "name");
	struct stat status;
	const bool on_device =
		stat(external ? external : device, &status) == 0 && S_ISBLK(status.st_mode);

	return check(image, xfspack_set_log_stamped(image, !on_device));
}

/* mkfs.xfs copies any directory as it is, even one that holds a container image. */
static enum status add_directory(xfspack *image, const char *path)
{
	char source[sizeof("dir:") + PATH_MAX];

	snprintf(source, sizeof(source), "dir:%s", path);
	return check(image, xfspack_add_path(image, source));
}

static enum status add_prototype(xfspack *image)
{
	const char *path = xfspack_geometry_option(image, 'p', "file");
	const char *slashes = xfspack_geometry_option(image, 'p', "slashes_are_spaces");
	struct stat status;

	if (!path)
		return STATUS_DONE;
	if (stat(path, &status) == 0 && S_ISDIR(status.st_mode))
		return add_directory(image, path);
	return check(image,
	             xfspack_add_protofile(image, path, slashes && strcmp(slashes, "1") == 0));
}

static enum status plan_filesystem(xfspack *image, const struct arguments *arguments)
{
	const int result = xfspack_plan_path(image, arguments->device);

	end_progress();
	if (result == 0)
		print_report(image, arguments->device);
	return check(image, result);
}

static enum status make_filesystem(xfspack *image, const struct arguments *arguments)
{
	show_progress(image, arguments->quiet);
	if (arguments->dry_run)
		return plan_filesystem(image, arguments);
	cancel_writing_on_signal();

	const enum status status =
		finish_writing(image, xfspack_write_path(image, arguments->device));

	if (status == STATUS_DONE && !arguments->quiet) {
		print_report(image, arguments->device);
		finish_report();
	}
	return status;
}

static enum status run(xfspack *image, int argc, char **argv)
{
	struct arguments arguments = {0};
	enum status status = set_defaults(image);

	if (status == STATUS_DONE)
		status = parse_arguments(image, argc, argv, &arguments);
	if (status != STATUS_DONE || arguments.answered)
		return status;
	status = pass_environment(image);
	if (status == STATUS_DONE)
		status = choose_log_fill(image, arguments.device);
	if (status == STATUS_DONE)
		status = add_prototype(image);
	return status == STATUS_DONE ? make_filesystem(image, &arguments) : status;
}

int main(int argc, char **argv)
{
	if (reserve_standard_descriptors() != STATUS_DONE)
		return STATUS_FAILED;

	xfspack *image = xfspack_new();
	const enum status status = finish_output(run(image, argc, argv));

	xfspack_free(image);
	/* mkfs.xfs has one status for every failure. */
	return status != STATUS_DONE;
}
