#include "build/base_image.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "build/identity.h"
#include "build/own_files.h"
#include "geometry/existing.h"
#include "host/identity.h"
#include "read/base_reader.h"

struct base_image {
	const char *path;
	struct base_reader *reader;
	struct base_facts facts;
	struct survey survey;

	pthread_t thread;
	bool has_thread;
	int result; /* of the survey */
	struct error error;
};

static bool is_base(const struct build *build, const struct target *target)
{
	struct stat status;

	return build->image.base && target->exists && stat(build->image.base, &status) == 0 &&
	       file_identity(&status) == file_identity(&target->status);
}

int refuse_overwriting_base(const struct build *build, const struct target *target, bool is_image,
                            struct error *error)
{
	if ((is_image && target->kind == TARGET_FILE) || !is_base(build, target))
		return 0;
	return fail_usage(error,
	                  "%s: is the base, which is read while the output is written; only -o may "
	                  "name it, as a file to replace",
	                  build->image.base);
}

static int fail_in_base(const struct base_image *base, struct error *error)
{
	return fail_in(error, "base %s", base->path);
}

int check_replaced_base(const struct build *build, const struct target *target, const char *format,
                        struct error *error)
{
	const char *path = build->image.base;
	struct base_facts facts;

	if (!is_base(build, target))
		return 0;

	struct base_reader *reader = base_reader_open(path, &facts, error);

	if (!reader)
		return fail_in(error, "base %s", path);
	base_reader_close(reader);
	if (facts.file.offset > 0)
		return fail_usage(
			error,
			"%s: only one partition is the base, but the output would replace "
			"the whole disk; write to another file",
			path);
	return refuse_format_change(build, path, facts.format, format, error);
}

static void *run_survey(void *context)
{
	struct base_image *base = context;

	base->result = base_reader_survey(base->reader, &base->survey, &base->error);
	return NULL;
}

const struct disk_superblock *base_superblock(const struct base_image *base)
{
	return &base->facts.super;
}

struct quota_limits choose_quota_limits(const struct base_image *base, const struct tree *tree,
                                        enum quota_kind kind)
{
	/* If the base is that source too, any limits that the tree lacks were dropped on purpose.
	 */
	if (!base || tree->quota_limits[kind].count > 0 ||
	    (tree->root_image &&
	     memcmp(tree->root_image, &base->facts.super, sizeof(*tree->root_image)) == 0))
		return tree->quota_limits[kind];
	return base_reader_quota_limits(base->reader, kind);
}

static int check_new_uuid(const struct build *build, const struct base_image *base,
                          struct error *error)
{
	const struct release oldest = build->geometry.oldest[COMPAT_LINUX];
	const struct uuid *shown = chosen_uuid(build);

	if (!oldest.major || !is_older(oldest, (struct release){4, 3}) ||
	    memcmp(shown, &base->facts.metadata_uuid, sizeof(*shown)) == 0)
		return 0;
	return fail_usage(error,
	                  "a changed UUID (meta_uuid) needs Linux 4.3, but --compat names %d.%d",
	                  oldest.major, oldest.minor);
}

int base_image_open(struct build *build, struct plan_request *request, struct error *error)
{
	struct base_image *base = build->base = allocate_zeroed(1, sizeof(*base), error);

	if (!base)
		return -1;
	base->path = build->image.base;
	base->reader = base_reader_open(base->path, &base->facts, error);

	const struct disk_superblock *super = &base->facts.super;

	if (!base->reader ||
	    geometry_of_existing(super, &base->facts.root, &request->prepared, error) < 0)
		return fail_in_base(base, error);
	if (geometry_adopt(request->options, request->topology, &request->prepared, error) < 0 ||
	    check_new_uuid(build, base, error) < 0)
		return -1;
	request->base = &base->survey;
	request->quota_inodes[USER_QUOTA] = from_be64(super->user_quota_inode);
	request->quota_inodes[GROUP_QUOTA] = from_be64(super->group_quota_inode);
	request->quota_inodes[PROJECT_QUOTA] = from_be64(super->project_quota_inode);
	base->has_thread =
		build->jobs > 1 && pthread_create(&base->thread, NULL, run_survey, base) == 0;
	if (base->has_thread)
		return 0;
	run_survey(base);
	return base_image_finish(base, error);
}

int base_image_finish(struct base_image *base, struct error *error)
{
	if (!base)
		return 0;
	if (base->has_thread)
		pthread_join(base->thread, NULL);
	base->has_thread = false;
	if (base->result == 0)
		return 0;
	*error = base->error;
	return fail_in_base(base, error);
}

void base_image_apply(const struct build *build, struct write_options *options)
{
	const struct base_image *base = build->base;

	if (!base)
		return;
	options->metadata_uuid = &base->facts.metadata_uuid;
	options->base_file = &base->facts.file;
}

void base_image_close(struct base_image *base)
{
	if (!base)
		return;
	base_image_finish(base, &(struct error){0});
	survey_free(&base->survey);
	base_reader_close(base->reader);
	free(base);
}
