/* mkfs.xfspack: the command line and the defaults of mkfs.xfs, on libxfspack. */
#include <limits.h>
#include <mntent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include "common/environment.h"
#include "common/outcome.h"
#include "common/progress.h"
#include "mkfs/arguments.h"
#include "mkfs/report.h"

const char *program_name = OWN_NAME;

/* Many of its tests need tiny filesystems, and mkfs.xfs knows it by these three variables. */
static bool runs_under_fstests(void)
{
	return getenv("TEST_DIR") && getenv("TEST_DEV") && getenv("QA_CHECK_FS");
}

static enum status set_defaults(xfspack *image)
{
	struct timespec now = {0};

	if (timespec_get(&now, TIME_UTC) != TIME_UTC)
		return complain(STATUS_FAILED, "cannot read the clock");
	if (xfspack_set_rules(image, runs_under_fstests() ? XFSPACK_RULES_MKFS_UNSUPPORTED
	                                                  : XFSPACK_RULES_MKFS) < 0 ||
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

static bool is_switched_on(const xfspack *image, char letter, const char *name)
{
	const char *value = xfspack_geometry_option(image, letter, name);

	return value && strcmp(value, "1") == 0;
}

static enum status add_prototype(xfspack *image)
{
	const char *path = xfspack_geometry_option(image, 'p', "file");
	const bool slashes = is_switched_on(image, 'p', "slashes_are_spaces");
	struct stat status;

	if (path && stat(path, &status) == 0 && S_ISDIR(status.st_mode))
		return add_directory(image, path);
	if (path && xfspack_add_protofile(image, path, slashes) < 0)
		return check(image, -1);
	if (is_switched_on(image, 'p', "atime"))
		return complain(STATUS_USAGE,
		                "-p atime: access times are copied only from a directory");
	return STATUS_DONE;
}

static bool is_mounted(const char *device)
{
	struct stat wanted, source;
	bool found = false;

	if (stat(device, &wanted) < 0 || !S_ISBLK(wanted.st_mode))
		return false;

	FILE *table = setmntent("/proc/self/mounts", "re");

	if (!table)
		return false;
	for (const struct mntent *mount; !found && (mount = getmntent(table));)
		found = mount->mnt_fsname[0] == '/' && stat(mount->mnt_fsname, &source) == 0 &&
		        S_ISBLK(source.st_mode) && source.st_rdev == wanted.st_rdev;
	endmntent(table);
	return found;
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
	/* The library refuses any device that is in use, but scripts look for these words. */
	if (is_mounted(arguments->device))
		return complain(STATUS_FAILED, "%s contains a mounted filesystem",
		                arguments->device);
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
	if (status == STATUS_DONE && !arguments.has_log_fill)
		status = choose_log_fill(image, arguments.device);
	if (status == STATUS_DONE)
		status = add_prototype(image);
	return status == STATUS_DONE ? make_filesystem(image, &arguments) : status;
}

int main(int argc, char **argv)
{
	if (argc > 0 && strcmp(basename(argv[0]), STAND_IN_NAME) == 0)
		program_name = STAND_IN_NAME;
	if (reserve_standard_descriptors() != STATUS_DONE ||
	    refuse_fakeroot_if_static() != STATUS_DONE)
		return STATUS_FAILED;

	xfspack *image = xfspack_new();
	const enum status status = finish_output(run(image, argc, argv));

	xfspack_free(image);
	/* mkfs.xfs has one status for every failure. */
	return status != STATUS_DONE;
}
