/* Puts a sink on each destination, has the image written, and commits all of them or none. */
#include <stdlib.h>

#include "build.h"
#include "output_plan.h"
#include "output_remnants.h"
#include "sink/bmap.h"
#include "sink/disk.h"
#include "sink/file.h"
#include "sink/name_locks.h"
#include "sink/qcow2.h"
#include "sink/stream.h"

struct delivery {
	xfspack *image;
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
	xfspack *image = delivery->image;
	const struct destination *disk = &delivery->outputs.of[role];
	const bool is_part = role == OUTPUT_DATA && !is_whole_disk(&image->output.part);
	const struct disk_options options = {
		.remnants = &delivery->remnants[role],
		.monitor = &image->monitor,
		/* A whole file keeps the blocks that its maker allocated. */
		.discard =
			!image->output.never_discard && (is_part || S_ISBLK(disk->status.st_mode)),
		.sync = image->output.sync,
	};

	if (find_old_superblocks(disk, &delivery->remnants[role], &image->error) < 0)
		return NULL;
	return disk_sink_new(disk, &options, &image->error);
}

static struct sink *open_plain(struct delivery *delivery, enum output_role role)
{
	xfspack *image = delivery->image;
	const struct destination *destination = &delivery->outputs.of[role];
	const struct stream_options stream = {
		.function = role == OUTPUT_DATA ? delivery->function : NULL,
		.context = delivery->context,
		.monitor = &image->monitor,
		.sync = image->output.sync,
	};
	const struct file_options file = {
		.monitor = &image->monitor,
		.jobs = image->settings.jobs,
		/* Asked to write the image out, Linux would begin with the older spool. */
		.keep_cached = image->inputs.has_spooled_data,
		.sync = image->output.sync,
		.flush_on_replace = !image->output.never_flush_on_replace,
	};

	if (destination->kind == DESTINATION_DISK)
		return open_disk(delivery, role);
	if (destination->kind == DESTINATION_FILE)
		return file_sink_new(destination, &file, &image->error);
	return stream_sink_new(destination, &stream, &image->error);
}

static struct sink *open_data(struct delivery *delivery)
{
	xfspack *image = delivery->image;
	struct sink *plain = open_plain(delivery, OUTPUT_DATA);

	if (plain && delivery->outputs.format == XFSPACK_FORMAT_QCOW2)
		return qcow2_sink_new(plain, &image->error);
	if (!plain || !image->output.bmap)
		return plain;

	struct sink *map = open_plain(delivery, OUTPUT_BMAP);

	if (map)
		return bmap_sink_new(plain, map, &image->error);
	sink_close(plain);
	return NULL;
}

static int open_section(struct delivery *delivery, enum output_role role, struct sink **sink)
{
	if (delivery->outputs.of[role].kind == DESTINATION_NONE ||
	    output_size(delivery->image, role) == 0)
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

	delivery->realtime_outline.size = output_size(delivery->image, OUTPUT_REALTIME);
	return sink ? sink->operations->begin(sink, &delivery->realtime_outline,
	                                      &delivery->image->error)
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
	xfspack *image = delivery->image;

	for (size_t i = 0; i < COUNT_OF(sinks); i++)
		if (sink_seal(sinks[i], &image->error) < 0)
			return -1;
	/* Sealing may take long, and this is the last moment to cancel. */
	if (monitor_advance(&image->monitor, 0, &image->error) < 0 ||
	    lock_names(delivery->outputs.of, OUTPUT_ROLES, &image->monitor, &image->error) < 0)
		return -1;

	const int result = commit_all_or_none(sinks, COUNT_OF(sinks), &image->error);

	unlock_names(delivery->outputs.of, OUTPUT_ROLES);
	return result;
}

static int deliver(struct delivery *delivery)
{
	xfspack *image = delivery->image;

	if (outputs_plan(image, &delivery->outputs) < 0 || open_sinks(delivery) < 0)
		return -1;
	if (build_write(image, delivery->data, delivery->log) < 0 || begin_realtime(delivery) < 0)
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

int xfspack_write_path(xfspack *image, const char *path)
{
	struct delivery delivery = {.image = image};

	if (!image)
		return -1;
	return deliver_and_close(&delivery, outputs_open_path(image, &delivery.outputs, path));
}

int xfspack_write_fd(xfspack *image, int fd)
{
	struct delivery delivery = {.image = image};

	if (!image)
		return -1;
	return deliver_and_close(&delivery, destination_from_fd(&delivery.outputs.of[OUTPUT_DATA],
	                                                        fd, &image->error));
}

int xfspack_write_callback(xfspack *image, xfspack_write_function *function, void *context)
{
	struct delivery delivery = {
		.image = image,
		.outputs.of[OUTPUT_DATA] = {.kind = DESTINATION_STREAM, .name = "the output"},
		.function = function,
		.context = context,
	};

	if (!image)
		return -1;
	if (!function)
		return fail_usage(&image->error, "the write function is NULL");
	return deliver_and_close(&delivery, 0);
}
