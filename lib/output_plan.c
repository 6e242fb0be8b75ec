#include "output_plan.h"

#include <fcntl.h>
#include <unistd.h>

#include "base/text.h"
#include "build.h"
#include "output_suffix.h"

static const char *const ROLE_NAMES[OUTPUT_ROLES] = {"the image", "the log", "the realtime section",
                                                     "the block map"};

/* The option that makes a new file of its own, and so cannot go with writing in place. */
static const char *whole_file_option(const struct output_options *options)
{
	if (options->format == XFSPACK_FORMAT_QCOW2)
		return "--format qcow2";
	return options->bmap ? "--bmap" : NULL;
}

static int check_options(xfspack *image)
{
	const struct output_options *options = &image->output;
	const struct disk_part *part = &options->part;
	struct error *error = &image->error;

	if (part->has_offset && part->partition)
		return fail_usage(error, "--offset and --partition both say where; give one");
	if (!is_whole_disk(part) && (whole_file_option(options) || image->geometry.data_is_file))
		return fail_usage(
			error, "%s writes into an existing raw disk; leave out %s", option_of(part),
			whole_file_option(options) ? whole_file_option(options) : "-d file");
	return 0;
}

static int check_data(xfspack *image, const struct destination *data)
{
	const struct output_options *options = &image->output;

	if (data->kind == DESTINATION_STREAM && !is_whole_disk(&options->part))
		return fail_usage(&image->error,
		                  "%s needs a disk image or a block device, not a stream",
		                  option_of(&options->part));
	if (data->kind == DESTINATION_NONE && !is_whole_disk(&options->part))
		return fail_usage(&image->error, "%s needs a disk; name it with -o",
		                  option_of(&options->part));
	if (data->kind == DESTINATION_DISK && whole_file_option(options))
		return fail_usage(&image->error,
		                  "%s is written in place, but %s needs a new file or a stream",
		                  data->name, whole_file_option(options));
	return 0;
}

static int choose_format(xfspack *image, struct outputs *outputs)
{
	const struct output_options *options = &image->output;
	const struct destination *data = &outputs->of[OUTPUT_DATA];

	outputs->format = options->format;
	if (!options->has_format && !options->in_place && data->kind == DESTINATION_FILE &&
	    format_by_suffix(data, &outputs->format, &image->error) < 0)
		return -1;
	if (options->bmap && outputs->format != XFSPACK_FORMAT_RAW)
		return fail_usage(&image->error, "--bmap describes a raw image; %s",
		                  options->has_format ? "leave out --format qcow2"
		                                      : "the output's suffix asks for qcow2");
	return 0;
}

/* The size that the options give in bytes, or 0. */
static uint64_t requested_size(const struct geometry_options *options)
{
	if (options->size > 0 || options->values[D_SIZE].unit)
		return options->size;
	return number_or(options, D_SIZE, 0);
}

static struct destination_request request_for(const xfspack *image, const struct outputs *outputs,
                                              const char *path, bool recreate)
{
	return (struct destination_request){
		.path = path,
		.in_place = image->output.in_place,
		.recreate = recreate,
		.force = image->output.force,
		.only_looking = outputs->only_looking,
	};
}

int outputs_open_path(xfspack *image, struct outputs *outputs, const char *path)
{
	struct destination_request request =
		request_for(image, outputs, path, image->geometry.data_is_file);

	if (!path || !*path)
		return fail_usage(&image->error, "the output's name is empty");
	request.part = image->output.part;
	request.size = requested_size(&image->geometry);
	if (check_options(image) < 0)
		return -1;
	return destination_open(&outputs->of[OUTPUT_DATA], &request, &image->error);
}

/* Opens an external log or a realtime device, and says how large it is if that counts. */
static int open_section(xfspack *image, struct outputs *outputs, enum output_role role,
                        const char *path, bool recreate, uint64_t *size)
{
	const struct destination_request request = request_for(image, outputs, path, recreate);
	struct destination *section = &outputs->of[role];

	if (!path)
		return 0;
	if (destination_open(section, &request, &image->error) < 0)
		return -1;
	if (section->kind == DESTINATION_STREAM)
		return fail_usage(&image->error, "%s: %s needs a file or a block device", path,
		                  ROLE_NAMES[role]);
	if (section->kind == DESTINATION_DISK)
		*size = section->range.length;
	else if (section->exists && !recreate)
		*size = (uint64_t)section->status.st_size;
	return 0;
}

static int open_bmap(xfspack *image, struct outputs *outputs)
{
	const struct destination_request request = {
		.path = image->output.bmap,
		.force = image->output.force,
		.only_looking = outputs->only_looking,
	};
	struct stat status;

	if (!request.path)
		return 0;
	if (stat(request.path, &status) == 0 && S_ISBLK(status.st_mode))
		return fail_usage(&image->error, "%s is a block device; --bmap names a file",
		                  request.path);
	return destination_open(&outputs->of[OUTPUT_BMAP], &request, &image->error);
}

static int check_distinct(const struct outputs *outputs, struct error *error)
{
	for (int later = 1; later < OUTPUT_ROLES; later++)
		for (int earlier = 0; earlier < later; earlier++)
			if (same_destination(&outputs->of[earlier], &outputs->of[later]))
				return fail_usage(error, "%s cannot hold both %s and %s",
				                  outputs->of[later].name, ROLE_NAMES[earlier],
				                  ROLE_NAMES[later]);
	return 0;
}

static struct load_hints hints_for(const struct outputs *outputs)
{
	const struct destination *data = &outputs->of[OUTPUT_DATA];
	const char *directory = data->place.directory;
	struct load_hints hints = {0};

	static_assert(COUNT_OF(hints.outputs) >= OUTPUT_ROLES, "room for each");
	if (*directory && !data->place.is_descriptor &&
	    faccessat(AT_FDCWD, directory, W_OK | X_OK, AT_EACCESS) == 0)
		hints.spool_directory = directory;
	for (int role = 0; role < OUTPUT_ROLES; role++) {
		const struct destination *output = &outputs->of[role];

		if (output->exists &&
		    (S_ISREG(output->status.st_mode) || S_ISBLK(output->status.st_mode)))
			hints.outputs[hints.output_count++] = content_identity(&output->status);
	}
	return hints;
}

uint64_t output_size(const xfspack *image, enum output_role role)
{
	const struct geometry *geometry = build_geometry(image);
	const uint64_t blocks[OUTPUT_ROLES] = {
		[OUTPUT_DATA] = geometry->data_blocks,
		[OUTPUT_LOG] = geometry->log.external ? geometry->log.blocks : 0,
		[OUTPUT_REALTIME] = geometry->realtime.blocks,
	};

	return blocks[role] * geometry->block_size;
}

/*
 * A whole device or partition is ours to erase. In a file, or after an offset, what lies beyond
 * the filesystem may be someone else's.
 */
static int fit_range(xfspack *image, struct destination *disk, enum output_role role)
{
	const struct disk_part *part = &image->output.part;
	const uint64_t size = output_size(image, role);

	if (disk->kind != DESTINATION_DISK || disk->range.length == 0)
		return 0;
	if (size > disk->range.length)
		return fail_as(&image->error, ERROR_TOO_SMALL, "%s: %s needs %s, but has only %s",
		               disk->name, ROLE_NAMES[role], size_text(size).text,
		               size_text(disk->range.length).text);
	if (role == OUTPUT_DATA && !is_whole_disk(part) ? part->has_offset
	                                                : S_ISREG(disk->status.st_mode))
		disk->range.length = size;
	return 0;
}

int outputs_plan(xfspack *image, struct outputs *outputs)
{
	const struct geometry_options *geometry = &image->geometry;
	const struct destination *data = &outputs->of[OUTPUT_DATA];
	struct topology topology = {
		.size = data->range.length,
		.logical_sector_size = data->shape.logical_sector_size,
		.physical_sector_size = data->shape.physical_sector_size,
		.misaligned = data->shape.misaligned || data->range.offset % (4 * KiB) != 0,
		.stripe_unit = data->shape.stripe_unit,
		.stripe_width = data->shape.stripe_width,
	};

	if (check_options(image) < 0 || check_data(image, data) < 0 ||
	    choose_format(image, outputs) < 0 ||
	    open_section(image, outputs, OUTPUT_LOG, geometry->log_device, geometry->log_is_file,
	                 &topology.log_device_size) < 0 ||
	    open_section(image, outputs, OUTPUT_REALTIME, geometry->realtime_device,
	                 geometry->realtime_is_file, &topology.realtime_device_size) < 0 ||
	    open_bmap(image, outputs) < 0 || check_distinct(outputs, &image->error) < 0)
		return -1;
	topology.log_device_sector_size = outputs->of[OUTPUT_LOG].shape.logical_sector_size;
	/* The realtime section has no sector size of its own. */
	topology.logical_sector_size =
		max_u32(topology.logical_sector_size,
	                outputs->of[OUTPUT_REALTIME].shape.logical_sector_size);
	topology.realtime_stripe_width = outputs->of[OUTPUT_REALTIME].shape.stripe_width;
	if (data->shape.misaligned)
		monitor_warn(
			&image->monitor,
			"%s: the filesystem does not start on a physical sector, which is slow",
			data->name);

	const struct load_hints hints = hints_for(outputs);

	if (build_plan(image, &topology, &hints) < 0)
		return -1;
	for (enum output_role role = 0; role < OUTPUT_ROLES; role++)
		if (fit_range(image, &outputs->of[role], role) < 0)
			return -1;
	return 0;
}

void outputs_close(struct outputs *outputs)
{
	for (int role = 0; role < OUTPUT_ROLES; role++)
		destination_close(&outputs->of[role]);
}

int xfspack_plan(xfspack *image)
{
	struct outputs outputs = {.only_looking = true};
	const int result = image ? outputs_plan(image, &outputs) : -1;

	outputs_close(&outputs);
	return result;
}

int xfspack_plan_path(xfspack *image, const char *path)
{
	struct outputs outputs = {.only_looking = true};
	const bool failed = !image || outputs_open_path(image, &outputs, path) < 0 ||
	                    outputs_plan(image, &outputs) < 0;

	outputs_close(&outputs);
	return failed ? -1 : 0;
}
