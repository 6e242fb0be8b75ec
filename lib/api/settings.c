/* The public functions for callbacks, threads, the image's identity and its data. */
#include <string.h>
#include <strings.h>
#include <uuid.h>

#include "api/handle.h"
#include "host/resources.h"

static_assert((int)XFSPACK_STAGE_WRITING == (int)STAGE_WRITING, "the stages are cast");

static int relay_progress(void *context, enum stage stage, uint64_t done, uint64_t total)
{
	const xfspack *image = context;

	return image->on_progress(image->progress_context, (enum xfspack_stage)stage, done, total);
}

static void relay_warning(void *context, const char *message)
{
	const xfspack *image = context;

	image->on_warning(image->warning_context, message);
}

int xfspack_on_progress(xfspack *image, xfspack_progress_function *function, void *context)
{
	if (!image)
		return -1;
	image->on_progress = function;
	image->progress_context = context;
	image->build.monitor.on_progress = function ? relay_progress : NULL;
	image->build.monitor.context = image;
	return 0;
}

int xfspack_on_warning(xfspack *image, xfspack_warning_function *function, void *context)
{
	if (!image)
		return -1;
	image->on_warning = function;
	image->warning_context = context;
	image->build.monitor.on_warning = function ? relay_warning : NULL;
	image->build.monitor.context = image;
	return 0;
}

int xfspack_set_jobs(xfspack *image, unsigned jobs)
{
	if (!image)
		return -1;
	image->build.jobs = workers_for_jobs(jobs);
	return 0;
}

int xfspack_set_base(xfspack *image, const char *path)
{
	if (!image)
		return -1;
	if (path && !*path)
		return fail_usage(&image->error, "the base's name is empty");

	const char *copy = path ? arena_copy(&image->arguments, path, strlen(path)) : NULL;

	if (path && !copy)
		return fail_memory(&image->error);
	image->build.image.base = copy;
	return 0;
}

int xfspack_set_label(xfspack *image, const char *label)
{
	if (!image)
		return -1;

	const size_t length = label ? strlen(label) : 0;

	if (length > LABEL_SIZE)
		return fail_usage(&image->error, "label '%s' is %zu bytes; XFS holds at most %d",
		                  label, length, LABEL_SIZE);
	image->build.image.has_label = label != NULL;
	memset(image->build.image.label, 0, sizeof(image->build.image.label));
	image->build.image.has_label = label != NULL;
	if (length)
		memcpy(image->build.image.label, label, length);
	return 0;
}

int xfspack_set_uuid(xfspack *image, const char *uuid)
{
	struct uuid value = {0};

	if (!image)
		return -1;
	if (uuid && strcasecmp(uuid, "random") == 0)
		uuid_generate_random(value.bytes);
	else if (uuid && uuid_parse(uuid, value.bytes) != 0)
		return fail_usage(&image->error,
		                  "'%s' is not a UUID; give 8-4-4-4-12 hex digits, or 'random'",
		                  uuid);
	else if (uuid && uuid_is_null(value.bytes))
		return fail_usage(&image->error,
		                  "Linux does not mount a filesystem whose UUID is zero");
	image->build.image.uuid = value;
	image->build.image.has_uuid = uuid != NULL;
	return 0;
}

int xfspack_set_free_bytes(xfspack *image, uint64_t bytes)
{
	if (!image)
		return -1;
	image->build.image.has_free = true;
	image->build.image.free_bytes = bytes;
	image->build.image.free_percent = 0;
	return 0;
}

int xfspack_set_free_percent(xfspack *image, double percent)
{
	if (!image)
		return -1;
	if (!(percent >= 0 && percent < 100))
		return fail_usage(&image->error, "free space must be from 0%% to below 100%%");
	image->build.image.has_free = true;
	image->build.image.free_bytes = 0;
	image->build.image.free_percent = percent;
	return 0;
}

int xfspack_set_sparse(xfspack *image, bool sparse)
{
	if (!image)
		return -1;
	image->build.image.never_sparse = !sparse;
	return 0;
}

int xfspack_set_dedupe(xfspack *image, bool dedupe)
{
	if (!image)
		return -1;
	image->build.image.dedupe = dedupe;
	return 0;
}

int xfspack_set_log_stamped(xfspack *image, bool stamped)
{
	if (!image)
		return -1;
	image->build.geometry.zeroed_log = !stamped;
	return 0;
}
