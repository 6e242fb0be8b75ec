#include "build/outputs.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "base/text.h"
#include "build/base_image.h"
#include "build/disk_plan.h"
#include "build/own_files.h"
#include "host/identity.h"

static const char *const ROLE_NAMES[OUTPUT_ROLES] = {"the image", "the log", "the realtime section",
                                                     "the block map", "the hash tree"};

struct option_text {
	char text[32];
};

/* The option that rules out writing in place. The text is empty if there is none. */
static struct option_text option_against_in_place(const struct output_options *options)
{
	const struct output_format *format = format_by_value(options->format);
	struct option_text option = {""};

	if (!format->can_be_in_place)
		snprintf(option.text, sizeof(option.text), "--format %s", format->name);
	else if (options->bmap)
		option = (struct option_text){"--bmap"};
	return option;
}

static int check_options(struct build *build, struct error *error)
{
	const struct output_options *options = &build->output;
	const struct disk_part *part = &options->part;
	const struct option_text rival = option_against_in_place(options);

	if (options->verity && (build->geometry.log_device || build->geometry.realtime_device))
		return fail_usage(error,
		                  "--verity does not cover an external log or a realtime device");
	if (options->verity && build->geometry.grow_to)
		return fail_usage(error,
		                  "a filesystem under --verity cannot grow; leave out --grow-to");
	if (part->has_offset && part->partition)
		return fail_usage(error, "--offset and --partition both say where; give one");
	if (!is_whole_disk(part) && (*rival.text || build->geometry.data_is_file))
		return fail_usage(error, "%s writes into an existing raw disk; leave out %s",
		                  option_of(part), *rival.text ? rival.text : "-d file");
	return 0;
}

static int check_data(struct build *build, const struct target *data, struct error *error)
{
	const struct output_options *options = &build->output;
	const struct option_text rival = option_against_in_place(options);

	if (data->kind == TARGET_STREAM && !is_whole_disk(&options->part))
		return fail_usage(error, "%s needs a disk image or a block device, not a stream",
		                  option_of(&options->part));
	if (data->kind == TARGET_NONE && !is_whole_disk(&options->part))
		return fail_usage(error, "%s needs a disk; name it with -o",
		                  option_of(&options->part));
	if (data->kind == TARGET_DEVICE && *rival.text)
		return fail_usage(error,
		                  "%s is written in place, but %s needs a new file or a stream",
		                  data->name, rival.text);
	return 0;
}

static int choose_format(struct build *build, struct outputs *outputs, struct error *error)
{
	const struct output_options *options = &build->output;
	const struct target *data = &outputs->of[OUTPUT_DATA];

	outputs->format = format_by_value(options->format);
	if (!options->has_format && !options->in_place && data->kind == TARGET_FILE &&
	    format_by_suffix(data, &outputs->format, error) < 0)
		return -1;
	if (format_check_compression(outputs->format, options->compression, error) < 0)
		return -1;
	build->delivery = (struct delivery){.format = outputs->format->value};
	if (!options->bmap || outputs->format->can_have_block_map)
		return 0;
	return fail_usage(error, "--bmap describes a raw image; %s %s",
	                  options->has_format ? "leave out --format"
	                                      : "the output's suffix asks for",
	                  outputs->format->name);
}

/* The size that the options give in bytes, or 0. */
static uint64_t requested_size(const struct geometry_options *options)
{
	if (options->size > 0 || options->values[D_SIZE].unit)
		return options->size;
	return number_or(options, D_SIZE, 0);
}

static struct target_request request_for(const struct build *build, const struct outputs *outputs,
                                         const char *path, bool recreate)
{
	return (struct target_request){
		.path = path,
		.in_place = build->output.in_place,
		.recreate = recreate,
		.force = build->output.force,
		.is_for_disk = build->disk.is_wanted,
		.only_looking = outputs->only_looking,
	};
}

int outputs_open_path(struct build *build, struct outputs *outputs, const char *path,
                      struct error *error)
{
	struct target_request request =
		request_for(build, outputs, path, build->geometry.data_is_file);

	if (!path || !*path)
		return fail_usage(error, "the output's name is empty");
	request.part = build->output.part;
	request.size = requested_size(&build->geometry);
	if (check_options(build, error) < 0 ||
	    (!is_whole_disk(&request.part) && refuse_wrapped_disk(path, error) < 0))
		return -1;
	return target_open(&outputs->of[OUTPUT_DATA], &request, error);
}

/* Opens an external log or a realtime device. Sets *size if the target has one to keep. */
static int open_section(struct build *build, struct outputs *outputs, enum output_role role,
                        const char *path, bool recreate, uint64_t *size, struct error *error)
{
	const struct target_request request = request_for(build, outputs, path, recreate);
	struct target *section = &outputs->of[role];

	if (!path)
		return 0;
	if (target_open(section, &request, error) < 0)
		return -1;
	if (section->kind == TARGET_STREAM)
		return fail_usage(error, "%s: %s needs a file or a block device", path,
		                  ROLE_NAMES[role]);
	if (section->kind == TARGET_DEVICE)
		*size = section->device.range.length;
	else if (section->exists && !recreate)
		*size = (uint64_t)section->status.st_size;
	return 0;
}

static int open_bmap(struct build *build, struct outputs *outputs, struct error *error)
{
	const struct target_request request = {
		.path = build->output.bmap,
		.force = build->output.force,
		.only_looking = outputs->only_looking,
	};
	struct stat status;

	if (!request.path)
		return 0;
	if (stat(request.path, &status) == 0 && S_ISBLK(status.st_mode))
		return fail_usage(error, "%s is a block device; --bmap names a file", request.path);
	return target_open(&outputs->of[OUTPUT_BMAP], &request, error);
}

static int open_verity(struct build *build, struct outputs *outputs, struct error *error)
{
	const struct target_request request = {.path = build->output.verity,
	                                       .force = build->output.force,
	                                       .only_looking = outputs->only_looking};

	return request.path ? target_open(&outputs->of[OUTPUT_VERITY], &request, error) : 0;
}

static int check_distinct(const struct outputs *outputs, struct error *error)
{
	for (int later = 1; later < OUTPUT_ROLES; later++)
		for (int earlier = 0; earlier < later; earlier++)
			if (same_target(&outputs->of[earlier], &outputs->of[later]))
				return fail_usage(error, "%s cannot hold both %s and %s",
				                  outputs->of[later].name, ROLE_NAMES[earlier],
				                  ROLE_NAMES[later]);
	return 0;
}

/* The image's identity is the first in the list, if it exists. */
static int check_inputs(const struct build *build, const struct outputs *outputs,
                        struct identity_list existing, struct error *error)
{
	const int edits = replaces_image_source(build, &outputs->of[OUTPUT_DATA],
	                                        outputs->format->name, error);

	if (edits < 0 ||
	    check_replaced_base(build, &outputs->of[OUTPUT_DATA], outputs->format->name, error) <
	            0 ||
	    refuse_outputs_as_inputs(
		    build,
		    (struct identity_list){existing.items + edits, existing.count - (size_t)edits},
		    error) < 0)
		return -1;
	for (int role = 0; role < OUTPUT_ROLES; role++)
		if (refuse_overlapping_inputs(build, &outputs->of[role], error) < 0)
			return -1;
	return 0;
}

static int plan_for(struct build *build, struct outputs *outputs, const struct topology *topology,
                    struct error *error)
{
	const struct host_place *place = &outputs->of[OUTPUT_DATA].place;
	uint64_t identities[OUTPUT_ROLES];
	struct surroundings surroundings = {.topology = *topology, .outputs.items = identities};

	if (*place->directory && !place->is_descriptor &&
	    faccessat(AT_FDCWD, place->directory, W_OK | X_OK, AT_EACCESS) == 0)
		surroundings.directory = place->directory;
	for (int role = 0; role < OUTPUT_ROLES; role++) {
		const struct target *output = &outputs->of[role];

		if (refuse_overwriting_base(build, output, role == OUTPUT_DATA, error) < 0)
			return -1;
		if (output->exists &&
		    (S_ISREG(output->status.st_mode) || S_ISBLK(output->status.st_mode)))
			identities[surroundings.outputs.count++] = file_identity(&output->status);
	}
	if (choose_format(build, outputs, error) < 0 ||
	    check_inputs(build, outputs, surroundings.outputs, error) < 0)
		return -1;
	return (build->disk.is_wanted ? build_plan_disk : build_plan)(build, &surroundings, error);
}

static uint64_t planned_size(const struct planned_image *planned, enum output_role role)
{
	const struct geometry *geometry = &planned->layout.geometry;

	if (role == OUTPUT_VERITY)
		return verity_tree_size(section_size(geometry, SECTION_DATA),
		                        verity_block_size(geometry));
	return planned->disk.part_count ? planned->disk.size
	                                : section_size(geometry, (enum xfs_section)role);
}

static int check_format_fits(const struct output_format *format,
                             const struct planned_image *planned, struct error *error)
{
	const struct disk *disk = &planned->disk;

	if (disk->part_count && format_check_disk(format, disk->size, disk->sector_size, error) < 0)
		return -1;
	return format_check_size(format, planned_size(planned, OUTPUT_DATA), error);
}

/*
 * Checks that the section fits, and narrows the range to what may be erased. That is all of a
 * device or partition. In a file, or after an offset, the space beyond the filesystem may hold
 * other data.
 */
static int fit_range(struct build *build, struct target *disk, enum output_role role,
                     struct error *error)
{
	const struct disk_part *part = &build->output.part;

	if (disk->kind != TARGET_DEVICE || disk->device.range.length == 0)
		return 0;

	const uint64_t size = planned_size(build->planned, role);

	if (size > disk->device.range.length)
		return fail_as(error, ERROR_TOO_SMALL, "%s: %s needs %s, but has only %s",
		               disk->name, ROLE_NAMES[role], size_text(size).text,
		               size_text(disk->device.range.length).text);
	if (role == OUTPUT_DATA && !is_whole_disk(part) ? part->has_offset
	                                                : S_ISREG(disk->status.st_mode))
		disk->device.range.length = size;
	return 0;
}

int outputs_plan(struct build *build, struct outputs *outputs, struct error *error)
{
	const struct geometry_options *geometry = &build->geometry;
	const struct target *data = &outputs->of[OUTPUT_DATA];
	struct topology topology = {
		.size = data->device.range.length,
		.logical_sector_size = data->device.topology.logical_sector_size,
		.physical_sector_size = data->device.topology.physical_sector_size,
		.misaligned = data->device.topology.misaligned ||
	                      data->device.range.offset % (4 * KiB) != 0,
		.stripe_unit = data->device.topology.stripe_unit,
		.stripe_width = data->device.topology.stripe_width,
	};

	if (check_options(build, error) < 0 || check_data(build, data, error) < 0 ||
	    open_section(build, outputs, OUTPUT_LOG, geometry->log_device, geometry->log_is_file,
	                 &topology.log_device_size, error) < 0 ||
	    open_section(build, outputs, OUTPUT_REALTIME, geometry->realtime_device,
	                 geometry->realtime_is_file, &topology.realtime_device_size, error) < 0 ||
	    open_bmap(build, outputs, error) < 0 || open_verity(build, outputs, error) < 0 ||
	    check_distinct(outputs, error) < 0)
		return -1;
	topology.log_device_sector_size =
		outputs->of[OUTPUT_LOG].device.topology.logical_sector_size;
	/* The realtime section has no sector size of its own. */
	topology.logical_sector_size =
		max_u32(topology.logical_sector_size,
	                outputs->of[OUTPUT_REALTIME].device.topology.logical_sector_size);
	topology.realtime_stripe_width = outputs->of[OUTPUT_REALTIME].device.topology.stripe_width;
	if (data->device.topology.misaligned)
		monitor_warn(
			&build->monitor,
			"%s: the filesystem does not start on a physical sector, which is slow",
			data->name);

	if (plan_for(build, outputs, &topology, error) < 0 ||
	    check_format_fits(outputs->format, build->planned, error) < 0)
		return -1;
	for (enum output_role role = 0; role < OUTPUT_ROLES; role++)
		if (fit_range(build, &outputs->of[role], role, error) < 0)
			return -1;
	return 0;
}

void outputs_close(struct outputs *outputs)
{
	for (int role = 0; role < OUTPUT_ROLES; role++)
		target_close(&outputs->of[role]);
}
