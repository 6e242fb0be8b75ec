#include "source/archive/archive.h"

#include <errno.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "host/io.h"
#include "source/archive/deferred.h"
#include "source/archive/loader.h"
#include "source/spool.h"
#include "tree/layer.h"

static int load_members(struct archive_loader *loader, struct error *error)
{
	const struct member *member;
	int found;

	while ((found = member_reader_next(loader->reader, &member, error)) > 0) {
		if (prepare_store(loader, member, error) < 0)
			return -1;
		if (load_member(loader, member, error) < 0)
			return fail_in(error, "%s", member->path);
	}
	if (found < 0)
		return -1;
	return loader->context->spool ? spool_flush(loader->context->spool, error) : 0;
}

static int overlay_tree(struct archive_loader *loader, struct error *error)
{
	const struct archive_request *request = loader->request;
	struct tree *tree = loader->context->tree;

	if (request->has_whiteouts)
		layer_begin(tree);
	else
		tree->rule = OVERLAY_KEEP_DIRECTORIES;
	if (load_members(loader, error) < 0 ||
	    (request->has_whiteouts && layer_end(tree, error) < 0))
		return -1;

	const char *trailer = member_reader_trailer(loader->reader);

	if (trailer)
		loss_add(&loader->context->losses.trailers, "those of %s from %s on", request->name,
		         trailer);
	/* A tar may have no members, but an input of no bytes is one that was cut short. */
	if (loader->member_count > 0 || request->may_be_empty ||
	    member_reader_met_end(loader->reader))
		return 0;
	return fail_with(error, "the input is empty, and lacks even an end marker");
}

int load_archive(struct source_context *context, const struct archive_request *request,
                 struct error *error)
{
	struct archive_loader loader;
	int result = loader_open(&loader, context, request, error);

	if (result == 0)
		result = overlay_tree(&loader, error);
	if (result == 0 && loader.deferred)
		result = finish_deferring(&loader, error);
	loader_close(&loader);
	return result;
}

int finish_archives(struct source_context *context, struct error *error)
{
	const struct archive_losses *losses = &context->losses;
	const struct {
		const struct loss *loss;
		const char *subject;
		const char *verb;
	} kinds[] = {
		{&losses->trailers, "bytes after the end of an archive", "dropped"},
		{&losses->flags, "file flags other than immutable, append-only, nodump and noatime",
	         "dropped"},
		{&losses->types, "members of unknown type", "stored as regular files"},
		{&losses->global_xattrs, "xattrs in global pax headers", "dropped"},
	};

	for (size_t i = 0; i < COUNT_OF(kinds); i++)
		if (loss_report(kinds[i].loss, kinds[i].subject, kinds[i].verb, context->monitor,
		                error) < 0)
			return -1;
	return fetch_deferred_data(context, error);
}

int source_add_archive(struct source_context *context, int fd, const char *name,
                       struct error *error)
{
	struct archive_request request = {.name = name,
	                                  .pipe = fd,
	                                  .has_whiteouts = context->options.whiteouts,
	                                  .may_lack_end = context->options.allow_unterminated};
	struct input_range range = {.fd = fd, .can_change = true};
	struct stat status;

	if (fstat(fd, &status) < 0)
		return fail_errno(error, errno, "%s", name);

	if (S_ISDIR(status.st_mode))
		return fail_with(
			error,
			"%s: this prefix needs an archive; for a directory use dir: or oci:", name);

	const off_t position = S_ISREG(status.st_mode) ? lseek(fd, 0, SEEK_CUR) : -1;

	if (position >= 0 && position < status.st_size) {
		range.start = (uint64_t)position;
		range.size = (uint64_t)(status.st_size - position);
		request.range = &range;
	}
	return load_archive(context, &request, error) < 0 ? fail_in(error, "%s", name) : 0;
}

static int read_archive(struct source_context *context, const struct source *source, int fd,
                        struct error *error)
{
	return source_add_archive(context, fd, source->name, error);
}

const struct source_type ARCHIVE_SOURCE = {.prefix = "tar:", .read = read_archive};

bool source_is_archive(int fd)
{
	uint8_t start[ARCHIVE_PROBE_SIZE];
	const off_t position = lseek(fd, 0, SEEK_CUR);
	const ssize_t size =
		position < 0 ? -1 : read_fully_at(fd, start, sizeof(start), (uint64_t)position);

	return size > 0 && looks_like_archive(start, (size_t)size);
}
