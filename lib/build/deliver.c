#include "build/deliver.h"

#include <uuid.h>

#include "build/base_image.h"
#include "build/disk_results.h"
#include "build/identity.h"
#include "build/outputs.h"
#include "build/own_files.h"
#include "build/remnants.h"
#include "disk/volume.h"
#include "output/bmap_file.h"

static int set_target_options(struct build *build, struct target *target, enum output_role role,
                              struct error *error)
{
	const struct output_options *options = &build->output;
	const struct disk *disk = &build->planned->disk;
	const bool is_part = role == OUTPUT_DATA && !is_whole_disk(&options->part);

	target->options = (struct target_options){
		.monitor = &build->monitor,
		.jobs = build->jobs,
		.sync = options->sync,
		.flush_on_replace = !options->never_flush_on_replace,
		/* A whole file is not discarded: its owner may have preallocated it on purpose. */
		.discard = !options->never_discard && (is_part || S_ISBLK(target->status.st_mode)),
		/* As mkfs.xfs does with its log. An image is made to be copied, so it gets them
	           all. */
		.allocates_zeros = follows_mkfs(&build->geometry) && build->geometry.zeroed_log,
	};
	if (target->kind != TARGET_DEVICE)
		return 0;
	for (size_t i = 0; i < disk->part_count; i++)
		if (find_old_superblocks(target, disk->parts[i].span.offset,
		                         &target->options.remnants, error) < 0)
			return -1;
	return find_old_superblocks(target, 0, &target->options.remnants, error);
}

static int write_data(struct outputs *outputs, const struct transfer *transfer,
                      struct volume *volume, struct error *error)
{
	struct target *map_target = &outputs->of[OUTPUT_BMAP];

	if (map_target->kind == TARGET_NONE)
		return outputs->format->write(transfer, volume, error);

	struct bmap_file *map = bmap_file_new(volume, transfer->jobs, transfer->monitor, error);
	const bool failed = !map ||
	                    outputs->format->write(transfer, bmap_file_volume(map), error) < 0 ||
	                    bmap_file_write(map, map_target, error) < 0;

	bmap_file_free(map);
	return failed ? -1 : 0;
}

/* Writes each volume that is not NULL to the output of its role. Only the data has a format. */
static int write_volumes(struct build *build, struct outputs *outputs,
                         struct volume *const volumes[OUTPUT_ROLES], struct error *error)
{
	struct transfer data = {
		.target = &outputs->of[OUTPUT_DATA],
		.compression = build->output.compression,
		.jobs = build->jobs,
		.monitor = &build->monitor,
		.is_first = true,
	};

	for (enum output_role role = OUTPUT_DATA + 1; role < OUTPUT_ROLES; role++)
		data.bytes_to_follow += volumes[role] ? volume_used_bytes(volumes[role]) : 0;
	forget_left_out_outputs(build);
	if (write_data(outputs, &data, volumes[OUTPUT_DATA], error) < 0)
		return -1;
	for (enum output_role role = OUTPUT_DATA + 1; role < OUTPUT_ROLES; role++) {
		const struct transfer other = {
			.target = &outputs->of[role],
			.jobs = build->jobs,
			.monitor = &build->monitor,
		};

		if (other.target->kind != TARGET_NONE && volumes[role] && volumes[role]->size > 0 &&
		    transfer_volume(&other, volumes[role], error) < 0)
			return -1;
	}
	return 0;
}

static struct write_options write_options_of(struct build *build)
{
	struct write_options options = {
		.label = chosen_label(build),
		.uuid = chosen_uuid(build),
		.stamp_log = !build->geometry.zeroed_log,
		.jobs = build->jobs,
		.monitor = &build->monitor,
	};

	base_image_apply(build, &options);
	return options;
}

static struct uuid identify_filesystem(const void *sections)
{
	return xfs_volumes_uuid(sections);
}

static int write_with_verity(struct build *build, struct outputs *outputs,
                             struct xfs_volumes *sections, struct error *error)
{
	const struct verity_request request = {xfs_volume(sections, SECTION_DATA),
	                                       verity_block_size(&build->planned->layout.geometry),
	                                       identify_filesystem,
	                                       sections,
	                                       build->jobs,
	                                       &build->monitor};
	struct verity *verity = verity_new(&request, error);

	if (!verity)
		return -1;

	struct volume *const volumes[OUTPUT_ROLES] = {
		[OUTPUT_DATA] = verity_data(verity), [OUTPUT_VERITY] = verity_tree(verity)};
	const int result = write_volumes(build, outputs, volumes, error);

	if (result == 0)
		build->planned->root_hash = *verity_root_hash(verity);
	verity_free(verity);
	return result;
}

static int write_filesystem(struct build *build, struct outputs *outputs, struct error *error)
{
	const struct write_options options = write_options_of(build);
	struct xfs_volumes *sections = xfs_volumes_new(&build->planned->layout, &options, error);
	struct volume *volumes[OUTPUT_ROLES] = {0};

	if (!sections)
		return -1;
	for (enum xfs_section section = 0; section < XFS_SECTIONS; section++)
		volumes[section] = xfs_volume(sections, section);

	const int result = build->output.verity ? write_with_verity(build, outputs, sections, error)
	                                        : write_volumes(build, outputs, volumes, error);

	if (result == 0) {
		const struct uuid uuid = xfs_volumes_uuid(sections);

		uuid_unparse_lower(uuid.bytes, build->planned->uuid);
	}
	xfs_volumes_free(sections);
	return result;
}

static int write_disk(struct build *build, struct outputs *outputs, struct error *error)
{
	const struct write_options options = write_options_of(build);
	struct volume *const volumes[OUTPUT_ROLES] = {
		disk_volume_new(&build->planned->disk, &options, error)};

	if (!volumes[OUTPUT_DATA])
		return -1;

	const int result = write_volumes(build, outputs, volumes, error);

	disk_volume_free(volumes[OUTPUT_DATA]);
	return result < 0 ? -1 : describe_disk(build->planned, error);
}

/* Sealing the data writes its primary superblock, so the other sections are flushed before it. */
static int seal(struct outputs *outputs, struct error *error)
{
	struct target *of = outputs->of;

	if (target_seal(&of[OUTPUT_REALTIME], error) < 0 ||
	    target_seal(&of[OUTPUT_VERITY], error) < 0 || target_seal(&of[OUTPUT_LOG], error) < 0 ||
	    target_seal(&of[OUTPUT_DATA], error) < 0)
		return -1;
	return target_seal(&of[OUTPUT_BMAP], error);
}

/* The image comes last, so it is never new after a run that fails. */
static int commit(struct build *build, struct outputs *outputs, struct error *error)
{
	struct target *of = outputs->of;
	struct target *const targets[] = {&of[OUTPUT_REALTIME], &of[OUTPUT_LOG], &of[OUTPUT_VERITY],
	                                  &of[OUTPUT_BMAP], &of[OUTPUT_DATA]};

	return targets_commit(targets, COUNT_OF(targets), &build->monitor, error);
}

static int deliver(struct build *build, struct outputs *outputs, struct error *error)
{
	if (outputs_plan(build, outputs, error) < 0)
		return -1;
	for (enum output_role role = 0; role < OUTPUT_ROLES; role++)
		if (set_target_options(build, &outputs->of[role], role, error) < 0)
			return -1;

	if ((build->disk.is_wanted ? write_disk : write_filesystem)(build, outputs, error) < 0 ||
	    seal(outputs, error) < 0 || commit(build, outputs, error) < 0)
		return -1;
	build->delivery.size = outputs->of[OUTPUT_DATA].size;
	return 0;
}

/* `opened` is the result of opening the data's target. */
static int deliver_and_close(struct build *build, struct outputs *outputs, int opened,
                             struct error *error)
{
	const int result = opened < 0 ? -1 : deliver(build, outputs, error);

	outputs_close(outputs);
	return result;
}

int build_write_path(struct build *build, const char *path, struct error *error)
{
	struct outputs outputs = {0};

	return deliver_and_close(build, &outputs, outputs_open_path(build, &outputs, path, error),
	                         error);
}

int build_write_fd(struct build *build, int fd, struct error *error)
{
	struct outputs outputs = {0};

	return deliver_and_close(build, &outputs,
	                         target_from_fd(&outputs.of[OUTPUT_DATA], fd, error), error);
}

int build_write_callback(struct build *build, xfspack_write_function *function, void *context,
                         struct error *error)
{
	struct outputs outputs = {0};

	target_from_function(&outputs.of[OUTPUT_DATA], function, context);
	return deliver_and_close(build, &outputs, 0, error);
}

int build_rehearse(struct build *build, const char *path, struct error *error)
{
	struct outputs outputs = {.only_looking = true};
	const bool failed = (path && outputs_open_path(build, &outputs, path, error) < 0) ||
	                    outputs_plan(build, &outputs, error) < 0;

	outputs_close(&outputs);
	return failed ? -1 : 0;
}
