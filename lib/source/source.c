#include "source/source.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "host/as_owner.h"
#include "source/spool.h"

static void close_source(struct source *source)
{
	if (source->fd >= 0)
		close(source->fd);
	source->fd = -1;
}

static int go_to_destination(struct tree *tree, const struct source *source, struct error *error)
{
	const char *path = normalize_path(&tree->arena, source->destination, error);

	if (!path || tree_set_top(tree, path, error) < 0)
		return fail_in(error, "%s: --to %s", source->name, source->destination);
	return 0;
}

static int prepare(struct tree *tree, struct source *source, struct error *error)
{
	if (source->type->is_one_file)
		return 0;
	if (source->destination && go_to_destination(tree, source, error) < 0)
		return -1;
	if (source->path && (source->fd = open_as_owner(AT_FDCWD, source->path,
	                                                O_RDONLY | O_CLOEXEC | O_NOCTTY)) < 0)
		return fail_as_owner(error, errno, source->path);
	return 0;
}

int source_read(struct source_context *context, struct source *source, struct error *error)
{
	const bool failed = tree_begin_source(context->tree, source->name, error) < 0 ||
	                    prepare(context->tree, source, error) < 0 ||
	                    source->type->read(context, source, source->fd, error) < 0;

	tree_reset_top(context->tree);
	close_source(source);
	return failed ? -1 : 0;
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
	for (size_t i = 0; i < MAX_LAYER_DECODERS; i++) {
		spool_free(context->layer_spools[i]);
		context->layer_spools[i] = NULL;
	}
}
