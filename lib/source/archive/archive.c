#include "source/archive/archive.h"

#include <errno.h>
#include <unistd.h>

#include "host/io.h"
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
	return found;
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
	/* A layer may be a tar with no members, but an input of no bytes is more likely a mistake.
	 */
	if (loader->member_count > 0 || request->may_be_empty ||
	    (request->has_whiteouts && member_reader_met_padding(loader->reader)))
		return 0;
	return fail_with(error, "the archive is empty");
}

/* The spool points into the reader's buffer until it is flushed. */
static int flush_spool(void *context, const uint8_t *chunk, size_t size, struct error *error)
{
	(void)chunk, (void)size;
	return spool_flush(((struct source_context *)context)->spool, error);
}

int load_archive(struct source_context *context, const struct archive_request *request,
                 struct error *error)
{
	const struct file_range *range = request->range;
	struct input *input = range ? input_open_range(range->fd, range->start, range->size,
	                                               context->monitor, error)
	                            : input_open_pipe(request->pipe, context->monitor, error);

	if (!input)
		return -1;
	input->observers = request->stored;
	input->is_decoded = request->spooled_in != NULL;

	struct input_observer borrower = {.observe = flush_spool, .context = context};
	const struct member_reader_options options = {
		.use_thread = context->jobs > 1,
		.may_lack_end = request->may_lack_end,
		.missing_end_advice = "if it is whole, use --allow-unterminated",
		.decompressed = request->decompressed,
		.borrower = &borrower,
	};
	struct archive_loader loader = {.context = context,
	                                .request = request,
	                                .reader = member_reader_open(input, &options, error),
	                                .store = request->spooled_in};
	const int result = loader.reader ? overlay_tree(&loader, error) : -1;

	if (result < 0 && context->spool)
		spool_drop(context->spool);
	member_reader_close(loader.reader);
	input_close(input);
	return result;
}

int source_add_archive(struct source_context *context, int fd, const char *name,
                       struct error *error)
{
	struct archive_request request = {.name = name,
	                                  .pipe = fd,
	                                  .has_whiteouts = context->options.whiteouts,
	                                  .may_lack_end = context->options.allow_unterminated};
	struct file_range range = {.fd = fd, .can_change = true};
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
