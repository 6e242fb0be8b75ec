/* The public functions that record sources, and how they are to be read. */
#include "api/sources.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "api/handle.h"
#include "build/own_files.h"
#include "build/plan.h"
#include "host/identity.h"
#include "source/container/platform.h"
#include "source/protofile.h"
#include "source/types.h"

int xfspack_add_path(xfspack *image, const char *source)
{
	const char *text = handle_keep(image, "the source's name", source);
	struct source parsed;

	if (!text || source_from_text(&parsed, text, &image->arguments, &image->error) < 0)
		return -1;
	return handle_add_source(image, parsed);
}

int xfspack_add_protofile(xfspack *image, const char *path, bool slashes_are_spaces)
{
	const char *copy = handle_keep(image, "the protofile's name", path);
	const struct source_type *type =
		slashes_are_spaces ? &SPACED_PROTOFILE_SOURCE : &PROTOFILE_SOURCE;
	struct stat status;

	if (!copy)
		return -1;
	if (stat(copy, &status) < 0)
		return fail_errno(&image->error, errno, "%s", copy);
	return handle_add_source(image,
	                         (struct source){type, .name = copy, .path = copy, .fd = -1});
}

int xfspack_add_fd(xfspack *image, int fd, const char *name)
{
	struct source source = {&UNPREFIXED_SOURCE, .name = handle_keep(image, "the source's name",
	                                                                name ? name : "input")};
	struct stat status;

	if (!source.name)
		return -1;
	if (fstat(fd, &status) < 0)
		return fail_errno(&image->error, errno, "%s", source.name);
	if (array_append(&image->build.input_files, &image->error,
	                 (struct input_file){source.name, file_identity(&status)}) < 0)
		return -1;
	source.fd = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	if (source.fd < 0)
		return fail_errno(&image->error, errno, "%s", source.name);
	return handle_add_source(image, source);
}

int xfspack_set_platform(xfspack *image, const char *platform)
{
	const char *copy = handle_keep(image, "the platform", platform);

	if (!copy || platform_parse(copy, &(struct platform){0}, &image->error) < 0)
		return -1;
	image->build.source_options.platform = copy;
	return 0;
}

int xfspack_set_oci_config(xfspack *image, const char *path)
{
	if (!handle_keep(image, "the configuration's path", path))
		return -1;

	const char *normalized = normalize_path(&image->arguments, path, &image->error);

	if (!normalized)
		return fail_in(&image->error, "--oci-config %s", path);
	if (!*normalized || strchr(path, '\0')[-1] == '/')
		return fail_usage(&image->error, "--oci-config %s: the path must name a file",
		                  path);
	image->build.oci_config_path = normalized;
	return 0;
}

int xfspack_set_whiteouts(xfspack *image, bool whiteouts)
{
	if (handle_check_open(image) < 0)
		return -1;
	image->build.source_options.whiteouts = whiteouts;
	return 0;
}

int xfspack_set_allow_unterminated(xfspack *image, bool allow)
{
	if (handle_check_open(image) < 0)
		return -1;
	image->build.source_options.allow_unterminated = allow;
	return 0;
}

int xfspack_set_strict(xfspack *image, bool strict)
{
	if (handle_check_open(image) < 0)
		return -1;
	image->build.monitor.is_strict = strict;
	return 0;
}

int xfspack_set_spool_directory(xfspack *image, const char *directory)
{
	const char *copy = handle_keep(image, "the spool directory's name", directory);

	if (!copy)
		return -1;
	image->build.spool_directory = copy;
	return 0;
}

static int check_limit(xfspack *image, uint64_t limit)
{
	if (handle_check_open(image) < 0)
		return -1;
	return limit ? 0 : fail_usage(&image->error, "a limit must be at least 1");
}

int xfspack_set_max_entries(xfspack *image, uint64_t entries)
{
	if (check_limit(image, entries) < 0)
		return -1;
	image->build.source_options.max_entries = entries;
	return 0;
}

int xfspack_set_max_input(xfspack *image, uint64_t bytes)
{
	if (check_limit(image, bytes) < 0)
		return -1;
	image->build.source_options.max_input = bytes;
	return 0;
}

const struct tree *sources_tree(xfspack *sources, const struct stat *image, struct error *error)
{
	const uint64_t identity = file_identity(image);
	const struct surroundings surroundings = {.outputs = {&identity, 1}};

	if (sources->build.disk.is_wanted) {
		fail_usage(
			error,
			"the options are those of a whole disk, but the image is one filesystem");
		return NULL;
	}
	if (refuse_outputs_as_inputs(&sources->build, surroundings.outputs, error) < 0)
		return NULL;
	return build_tree_for(&sources->build, &surroundings, 0, error);
}
