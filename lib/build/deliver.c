#include "build/deliver.h"

#include <stdlib.h>
#include <string.h>
#include <uuid.h>

#include "build/outputs.h"
#include "build/own_files.h"
#include "build/remnants.h"
#include "output/bmap.h"
#include "output/disk.h"
#include "output/file.h"
#include "output/name_locks.h"
#include "output/qcow2.h"
#include "output/stream.h"

struct delivery {
	struct build *build;
	struct error *error;
	struct outputs outputs;
	xfspack_write_function *function;
	void *context;

	struct span_list remnants[OUTPUT_ROLES];
	struct image_outline realtime_outline;
	struct sink *data;
	struct sink *log;
	struct sink *realtime;
};

static struct sink *open_disk(struct delivery *delivery, enum output_role role)
{
	struct build *build = delivery->build;
	const struct destination *disk = &delivery->outputs.of[role];
	const bool is_part = role == OUTPUT_DATA && !is_whole_disk(&build->output.part);
	const struct disk_options options = {
		.remnants = &delivery->remnants[role],
		.monitor = &build->monitor,
		/* A whole file keeps the blocks that its maker allocated. */
		.discard =
			!build->output.never_discard && (is_part || S_ISBLK(disk->status.st_mode)),
		.sync = build->output.sync,
	};

	if (find_old_superblocks(disk, &delivery->remnants[role], delivery->error) < 0)
		return NULL;
	return disk_sink_new(disk, &options, delivery->error);
}

static struct sink *open_plain(struct delivery *delivery, enum output_role role)
{
	struct build *build = delivery->build;
	const struct destination *destination = &delivery->outputs.of[role];
	const struct stream_options stream = {
		.function = role == OUTPUT_DATA ? delivery->function : NULL,
		.context = delivery->context,
		.monitor = &build->monitor,
		.sync = build->output.sync,
	};
	const struct file_options file = {
		.monitor = &build->monitor,
		.jobs = build->jobs,
		.sync = build->output.sync,
		.flush_on_replace = !build->output.never_flush_on_replace,
	};

	if (destination->kind == DESTINATION_DISK)
		return open_disk(delivery, role);
	if (destination->kind == DESTINATION_FILE)
		return file_sink_new(destination, &file, delivery->error);
	return stream_sink_new(destination, &stream, delivery->error);
}

static struct sink *open_data(struct delivery *delivery)
{
	struct build *build = delivery->build;
	struct sink *plain = open_plain(delivery, OUTPUT_DATA);

	if (plain && delivery->outputs.format == XFSPACK_FORMAT_QCOW2)
		return qcow2_sink_new(plain, delivery->error);
	if (!plain || !build->output.bmap)
		return plain;

	struct sink *map = open_plain(delivery, OUTPUT_BMAP);

	if (map)
		return bmap_sink_new(plain, map, delivery->error);
	sink_close(plain);
	return NULL;
}

static int open_section(struct delivery *delivery, enum output_role role, struct sink **sink)
{
	if (delivery->outputs.of[role].kind == DESTINATION_NONE ||
	    output_size(delivery->build, role) == 0)
		return 0;
	*sink = open_plain(delivery, role);
	return *sink ? 0 : -1;
}

static int open_sinks(struct delivery *delivery)
{
	delivery->data = open_data(delivery);
	if (!delivery->data || open_section(delivery, OUTPUT_LOG, &delivery->log) < 0)
		return -1;
	return open_section(delivery, OUTPUT_REALTIME, &delivery->realtime);
}

/* A new realtime section is all free, so its device is only erased or its file made. */
static int begin_realtime(struct delivery *delivery)
{
	struct sink *sink = delivery->realtime;

	delivery->realtime_outline.size = output_size(delivery->build, OUTPUT_REALTIME);
	return sink ? sink->operations->begin(sink, &delivery->realtime_outline, delivery->error)
	            : 0;
}

static int commit_all_or_none(struct sink *const *sinks, size_t count, struct error *error)
{
	size_t done = 0;

	while (done < count && sink_commit(sinks[done], error) == 0)
		done++;
	if (done == count)
		return 0;
	for (size_t i = 0; i < count; i++)
		sink_revert(sinks[i]);
	return -1;
}

static int commit(struct delivery *delivery)
{
	/* The image comes last, so it is never new in a run that fails. */
	struct sink *const sinks[] = {delivery->realtime, delivery->log, delivery->data};
	struct build *build = delivery->build;

	for (size_t i = 0; i < COUNT_OF(sinks); i++)
		if (sink_seal(sinks[i], delivery->error) < 0)
			return -1;
	/* Sealing may take long, and this is the last moment to cancel. */
	if (monitor_advance(&build->monitor, 0, delivery->error) < 0 ||
	    lock_names(delivery->outputs.of, OUTPUT_ROLES, &build->monitor, delivery->error) < 0)
		return -1;

	const int result = commit_all_or_none(sinks, COUNT_OF(sinks), delivery->error);

	unlock_names(delivery->outputs.of, OUTPUT_ROLES);
	return result;
}

static int write_sinks(struct delivery *delivery)
{
	struct build *build = delivery->build;
	struct planned_image *planned = build->planned;
	struct write_request request = {
		.uuid = build->image.has_uuid ? &build->image.uuid : NULL,
		.stamp_log = !build->geometry.zeroed_log,
		.jobs = build->jobs,
		.monitor = &build->monitor,
		.sink = delivery->data,
		.log_sink = delivery->log,
	};

	forget_left_out_outputs(build);
	memcpy(request.label, build->image.label, sizeof(request.label));
	if (write_image(&planned->layout, &request, &planned->written, delivery->error) < 0)
		return -1;
	uuid_unparse_lower(planned->written.uuid.bytes, planned->uuid);
	return 0;
}

static int deliver(struct delivery *delivery)
{
	struct build *build = delivery->build;

	if (outputs_plan(build, &delivery->outputs, delivery->error) < 0 ||
	    open_sinks(delivery) < 0)
		return -1;
	if (write_sinks(delivery) < 0 || begin_realtime(delivery) < 0)
		return -1;
	return commit(delivery);
}

/* `opened` is the result of opening the data's destination. */
static int deliver_and_close(struct delivery *delivery, int opened)
{
	const int result = opened < 0 ? -1 : deliver(delivery);

	sink_close(delivery->data);
	sink_close(delivery->log);
	sink_close(delivery->realtime);
	for (int role = 0; role < OUTPUT_ROLES; role++)
		free(delivery->remnants[role].items);
	outputs_close(&delivery->outputs);
	return result;
}

int build_write_path(struct build *build, const char *path, struct error *error)
{
	struct delivery delivery = {.build = build, .error = error};

	return deliver_and_close(&delivery,
	                         outputs_open_path(build, &delivery.outputs, path, error));
}

int build_write_fd(struct build *build, int fd, struct error *error)
{
	struct delivery delivery = {.build = build, .error = error};

	return deliver_and_close(&delivery,
	                         destination_from_fd(&delivery.outputs.of[OUTPUT_DATA], fd, error));
}

int build_write_callback(struct build *build, xfspack_write_function *function, void *context,
                         struct error *error)
{
	struct delivery delivery = {
		.build = build,
		.error = error,
		.outputs.of[OUTPUT_DATA] = {.kind = DESTINATION_STREAM, .name = "the output"},
		.function = function,
		.context = context,
	};

	return deliver_and_close(&delivery, 0);
}

int build_rehearse(struct build *build, const char *path, struct error *error)
{
	struct outputs outputs = {.only_looking = true};
	const bool failed = (path && outputs_open_path(build, &outputs, path, error) < 0) ||
	                    outputs_plan(build, &outputs, error) < 0;

	outputs_close(&outputs);
	return failed ? -1 : 0;
}
