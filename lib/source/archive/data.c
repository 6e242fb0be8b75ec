/*
 * Where the data of members stays until the image is written. A plain archive in a regular file can
 * be read again, so its data stays in place. Any other data is copied to the spool.
 */
#include <errno.h>
#include <fcntl.h>

#include "base/text.h"
#include "source/archive/loader.h"
#include "source/spool.h"

static bool stays_in_place(const struct archive_loader *loader, const struct member *member)
{
	return loader->request->range && !member->is_compressed;
}

static bool takes_spool_space(const struct archive_loader *loader, const struct member *member)
{
	return !stays_in_place(loader, member) || loader->request->spooled_in;
}

int prepare_store(struct archive_loader *loader, const struct member *member, struct error *error)
{
	struct source_context *context = loader->context;
	const struct archive_request *request = loader->request;

	if (!stays_in_place(loader, member)) {
		if (!context->spool)
			context->spool =
				spool_new(context->tree, context->spool_options.directories, error);
		return context->spool ? 0 : -1;
	}
	if (loader->store)
		return 0;

	const int fd = fcntl(request->range->fd, F_DUPFD_CLOEXEC, 0);

	if (fd < 0)
		return fail_errno(error, errno, "cannot keep the file open");
	loader->store =
		store_add(context->tree, fd, request->name, request->range->can_change, error);
	return loader->store ? 0 : -1;
}

static int count_input(struct source_context *context, uint64_t size, struct error *error)
{
	if (size > context->options.max_input - context->input_bytes)
		return fail_with(error,
		                 "the archives store more than the limit of %s; raise --max-input",
		                 size_text(context->options.max_input).text);
	context->input_bytes += size;
	return 0;
}

/*
 * Stops the spool from outgrowing the image. Data in place needs no such check: it costs nothing to
 * pass over, and planning can then say what size is needed.
 */
static int count_spooled(struct source_context *context, uint64_t size, struct error *error)
{
	const uint64_t limit = context->spool_options.limit;

	context->spooled_bytes += size;
	if (!limit || context->spooled_bytes <= limit)
		return 0;
	return fail_as(
		error, ERROR_TOO_SMALL,
		"the archives store more than --size, which is %s; raise it, or leave it out",
		size_text(limit).text);
}

static int copy_to_spool(struct archive_loader *loader, struct error *error)
{
	const uint8_t *bytes;
	ssize_t count;

	while ((count = member_reader_take(loader->reader, &bytes, error)) > 0)
		if (spool_append(loader->context->spool, bytes, (size_t)count, error) < 0)
			return -1;
	return count < 0 ? -1 : 0;
}

/* The member's extents lie one after the other in the store, from `start` on. */
static int describe_content(struct tree *tree, const struct member *member,
                            const struct store *store, uint64_t start, struct content *content,
                            struct error *error)
{
	if (member->extent_count == 0) {
		*content = stored_content(store, start, member->size);
		return 0;
	}

	struct segment_map *map = arena_allocate(
		&tree->arena, sizeof(*map) + member->extent_count * sizeof(struct segment));

	if (!map)
		return fail_memory(error);
	for (size_t i = 0; i < member->extent_count; i++) {
		const struct member_extent *extent = &member->extents[i];

		map->segments[map->count++] =
			(struct segment){extent->offset, extent->length, start};
		start += extent->length;
	}
	*content = stored_sparse_content(store, map, member->size);
	return 0;
}

int skip_data(struct archive_loader *loader, const struct member *member, struct error *error)
{
	if (count_input(loader->context, member->stored_size, error) < 0)
		return -1;
	return member_reader_finish(loader->reader, error);
}

int keep_data(struct archive_loader *loader, const struct member *member, struct content *content,
              struct error *error)
{
	struct source_context *context = loader->context;

	*content = (struct content){.size = member->size};
	if (member->data_size == 0)
		return skip_data(loader, member, error);
	if (count_input(context, member->stored_size, error) < 0 ||
	    (takes_spool_space(loader, member) &&
	     count_spooled(context, member->data_size, error) < 0))
		return -1;

	const bool in_place = stays_in_place(loader, member);
	const struct store *store = in_place ? loader->store : spool_store(context->spool);
	const uint64_t start = in_place ? loader->request->range->start + member->data_offset
	                                : spool_end(context->spool);

	if (describe_content(context->tree, member, store, start, content, error) < 0 ||
	    (!in_place && copy_to_spool(loader, error) < 0))
		return -1;
	return member_reader_finish(loader->reader, error);
}
