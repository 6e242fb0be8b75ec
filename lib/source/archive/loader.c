#include "source/archive/loader.h"

#include <stdlib.h>

#include "host/descriptors.h"

/* A temporary file has no path to reopen it by, so only a few of them may stay open. */
static bool can_read_again(const struct tree *tree, const struct archive_request *request)
{
	return request->range && (request->range->can_change || request->spooled_in ||
	                          tree->origins.count < MOST_HELD_FILES);
}

int loader_open(struct archive_loader *loader, struct source_context *context,
                const struct archive_request *request, struct error *error)
{
	const struct input_range *range = request->range;
	const struct member_reader_options options = {
		.threads = context->jobs > 1 ? context->jobs : 0,
		.may_lack_end = request->may_lack_end,
		.missing_end_advice = "if it is whole, use --allow-unterminated",
		.decompressed = request->decompressed,
	};

	*loader = (struct archive_loader){.context = context,
	                                  .request = request,
	                                  .can_read_again = can_read_again(context->tree, request),
	                                  .store = request->spooled_in};
	loader->input = range ? input_open_range(range->fd, range->start, range->size,
	                                         context->monitor, error)
	                      : input_open_pipe(request->pipe, context->monitor, error);
	if (!loader->input)
		return -1;
	loader->input->observer = request->stored;
	loader->input->is_decoded = request->spooled_in != NULL;
	loader->reader = member_reader_open(loader->input, &options, error);
	return loader->reader ? 0 : -1;
}

void loader_close(struct archive_loader *loader)
{
	member_reader_close(loader->reader);
	input_close(loader->input);
	free(loader->links_without_data.items);
	tree_free(&loader->left_out);
}
