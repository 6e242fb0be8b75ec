#include "build/deliver.h"

#include <uuid.h>

#include "build/outputs.h"
#include "build/own_files.h"
#include "build/remnants.h"

static int set_target_options(struct build *build, struct target *target, enum output_role role,
                              struct error *error)
{
	const struct output_options *options = &build->output;
	const bool is_part = role == OUTPUT_DATA && !is_whole_disk(&options->part);

	target->options = (struct target_options){
		.monitor = &build->monitor,
		.jobs = build->jobs,
		.sync = options->sync,
		.flush_on_replace = !options->never_flush_on_replace,
		/* A whole file is not discarded: its owner may have preallocated it on purpose. */
		.discard = !options->never_discard && (is_part || S_ISBLK(target->status.st_mode)),
	};
	if (target->kind != TARGET_DEVICE)
		return 0;
	return find_old_superblocks(target, &target->options.remnants, error);
}

/* The other sections are always raw. */
static int write_sections(struct build *build, struct outputs *outputs, struct xfs_volumes *volumes,
                          struct bmap_file *map, struct error *error)
{
	const struct transfer data = {
		.target = &outputs->of[OUTPUT_DATA],
		.map = map,
		.jobs = build->jobs,
		.monitor = &build->monitor,
		.is_first = true,
		.bytes_to_follow = volume_used_bytes(xfs_volume(volumes, SECTION_LOG)),
	};

	if (outputs->format->write(&data, xfs_volume(volumes, SECTION_DATA), error) < 0)
		return -1;
	for (enum xfs_section section = SECTION_LOG; section < XFS_SECTIONS; section++) {
		struct volume *volume = xfs_volume(volumes, section);
		const struct transfer other = {
			.target = &outputs->of[section],
			.jobs = build->jobs,
			.monitor = &build->monitor,
		};

		if (other.target->kind != TARGET_NONE && volume->size > 0 &&
		    transfer_volume(&other, volume, error) < 0)
			return -1;
	}
	return 0;
}

static int write_image(struct build *build, struct outputs *outputs, struct bmap_file *map,
                       struct error *error)
{
	const struct write_options options = {
		.label = build->image.label,
		.uuid = build->image.has_uuid ? &build->image.uuid : NULL,
		.stamp_log = !build->geometry.zeroed_log,
		.jobs = build->jobs,
		.monitor = &build->monitor,
	};
	struct xfs_volumes *volumes = xfs_volumes_new(&build->planned->layout, &options, error);

	if (!volumes)
		return -1;
	forget_left_out_outputs(build);

	const int result = write_sections(build, outputs, volumes, map, error);

	if (result == 0) {
		const struct uuid uuid = xfs_volumes_uuid(volumes);

		uuid_unparse_lower(uuid.bytes, build->planned->uuid);
	}
	xfs_volumes_free(volumes);
	return result;
}

/* Sealing the data writes its primary superblock, so the other sections are flushed before it. */
static int seal(struct outputs *outputs, struct bmap_file *map, struct error *error)
{
	struct target *of = outputs->of;

	if (target_seal(&of[OUTPUT_REALTIME], error) < 0 ||
	    target_seal(&of[OUTPUT_LOG], error) < 0 || target_seal(&of[OUTPUT_DATA], error) < 0 ||
	    (map && bmap_file_write(map, &of[OUTPUT_BMAP], error) < 0))
		return -1;
	return target_seal(&of[OUTPUT_BMAP], error);
}

/* The image comes last, so it is never new after a run that fails. */
static int commit(struct build *build, struct outputs *outputs, struct error *error)
{
	struct target *of = outputs->of;
	struct target *const targets[] = {&of[OUTPUT_REALTIME], &of[OUTPUT_LOG], &of[OUTPUT_BMAP],
	                                  &of[OUTPUT_DATA]};

	return targets_commit(targets, COUNT_OF(targets), &build->monitor, error);
}

static int deliver(struct build *build, struct outputs *outputs, struct error *error)
{
	struct bmap_file block_map = {0};

	if (outputs_plan(build, outputs, error) < 0)
		return -1;
	for (enum output_role role = 0; role < OUTPUT_ROLES; role++)
		if (set_target_options(build, &outputs->of[role], role, error) < 0)
			return -1;

	struct bmap_file *map = outputs->of[OUTPUT_BMAP].kind != TARGET_NONE ? &block_map : NULL;
	const bool failed = write_image(build, outputs, map, error) < 0 ||
	                    seal(outputs, map, error) < 0 || commit(build, outputs, error) < 0;

	bmap_file_free(&block_map);
	return failed ? -1 : 0;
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
