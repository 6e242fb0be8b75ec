/* The public functions that say how an image is delivered, and deliver it. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "api/handle.h"
#include "build/deliver.h"
#include "output/format/formats.h"

const char *xfspack_format_name(enum xfspack_format format)
{
	const struct output_format *found = format_by_value(format);

	return found ? found->name : NULL;
}

int xfspack_set_format(xfspack *image, enum xfspack_format format)
{
	if (!image)
		return -1;
	if (!format_by_value(format))
		return fail_usage(&image->error, "there is no format %d", (int)format);
	image->build.output.format = format;
	image->build.output.has_format = true;
	return 0;
}

int xfspack_set_compression(xfspack *image, enum xfspack_compression method, int level)
{
	const struct compression_choice choice = {method, level};

	if (!image || check_compression(choice, &image->error) < 0)
		return -1;
	image->build.output.compression = choice;
	return 0;
}

enum xfspack_format xfspack_output_format(const xfspack *image)
{
	return image ? image->build.delivery.format : XFSPACK_FORMAT_RAW;
}

static int set_path(xfspack *image, const char *option, const char *path, char **kept)
{
	if (path && !*path)
		return fail_usage(&image->error, "%s is empty; name a file", option);

	char *copy = path ? strdup(path) : NULL;

	if (path && !copy)
		return fail_memory(&image->error);
	free(*kept);
	*kept = copy;
	return 0;
}

int xfspack_set_bmap(xfspack *image, const char *path)
{
	return image ? set_path(image, "--bmap", path, &image->build.output.bmap) : -1;
}

int xfspack_set_verity(xfspack *image, const char *path)
{
	if (!image || set_path(image, "--verity", path, &image->build.output.verity) < 0)
		return -1;
	image->build.geometry.is_never_written = path != NULL;
	return 0;
}

int xfspack_set_offset(xfspack *image, uint64_t offset)
{
	if (!image)
		return -1;
	if (offset % BASIC_BLOCK_SIZE != 0)
		return fail_usage(&image->error,
		                  "--offset %" PRIu64 " is not a multiple of 512; it counts bytes",
		                  offset);
	image->build.output.part.has_offset = true;
	image->build.output.part.offset = offset;
	return 0;
}

int xfspack_set_partition(xfspack *image, unsigned number)
{
	if (!image)
		return -1;
	image->build.output.part.partition = number;
	return 0;
}

int xfspack_set_in_place(xfspack *image, bool in_place)
{
	if (!image)
		return -1;
	image->build.output.in_place = in_place;
	return 0;
}

int xfspack_set_force(xfspack *image, bool force)
{
	if (!image)
		return -1;
	image->build.output.force = force;
	return 0;
}

int xfspack_set_discard(xfspack *image, bool discard)
{
	if (!image)
		return -1;
	image->build.output.never_discard = !discard;
	return 0;
}

int xfspack_set_flush_on_replace(xfspack *image, bool flush)
{
	if (!image)
		return -1;
	image->build.output.never_flush_on_replace = !flush;
	return 0;
}

int xfspack_set_sync(xfspack *image, bool sync)
{
	if (!image)
		return -1;
	image->build.output.sync = sync;
	return 0;
}

/* mkfs.xfspack has none of the options that advice names. */
static int conclude(xfspack *image, int result)
{
	if (result < 0 && image->build.geometry.rules != RULES_BUILD)
		error_drop_advice(&image->error);
	return result;
}

int xfspack_plan(xfspack *image)
{
	return image ? conclude(image, build_rehearse(&image->build, NULL, &image->error)) : -1;
}

int xfspack_plan_path(xfspack *image, const char *path)
{
	return image ? conclude(image,
	                        build_rehearse(&image->build, path ? path : "", &image->error))
	             : -1;
}

int xfspack_write_path(xfspack *image, const char *path)
{
	return image ? conclude(image, build_write_path(&image->build, path, &image->error)) : -1;
}

int xfspack_write_fd(xfspack *image, int fd)
{
	return image ? conclude(image, build_write_fd(&image->build, fd, &image->error)) : -1;
}

int xfspack_write_callback(xfspack *image, xfspack_write_function *function, void *context)
{
	if (!image)
		return -1;
	if (!function)
		return fail_usage(&image->error, "the write function is NULL");
	return conclude(image,
	                build_write_callback(&image->build, function, context, &image->error));
}
