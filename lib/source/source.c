#include "source/source.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "source/spool.h"

static void close_source(struct source *source)
{
	if (source->fd >= 0)
		close(source->fd);
	source->fd = -1;
}

int source_read(struct source_context *context, struct source *source, struct error *error)
{
	if (tree_begin_source(context->tree, source->name, error) < 0)
		return -1;
	if (source->path && (source->fd = open(source->path, O_RDONLY | O_CLOEXEC | O_NOCTTY)) < 0)
		return fail_errno(error, errno, "%s", source->path);

	const int result = source->type->read(context, source, source->fd, error);

	close_source(source);
	return result;
}

void source_free(struct source *source)
{
	close_source(source);
	if (source->type->free_details)
		source->type->free_details(source->details);
}

void source_context_free(struct source_context *context)
{
	spool_free(context->spool);
	context->spool = NULL;
}
