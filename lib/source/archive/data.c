/*
 * Where the data of members stays until the image is written. A plain archive in a regular file can
 * be read again, so its data stays in place. Any other data is copied to the spool, unless it may
 * not be needed and can be deferred.
 */
#include <errno.h>
#include <fcntl.h>

#include "base/arithmetic.h"
#include "base/text.h"
#include "source/archive/deferred.h"
#include "source/archive/loader.h"
#include "source/spool.h"
#include "tree/path.h"

static bool stays_in_place(const struct archive_loader *loader, const struct member *member)
{
	return loader->can_read_again && !member->is_compressed;
}

int keep_archive_open(struct archive_loader *loader, struct error *error)
{
	const struct archive_request *request = loader->request;

	if (loader->store)
		return 0;

	const int fd = fcntl(request->range->fd, F_DUPFD_CLOEXEC, 0);

	if (fd < 0)
		return fail_errno(error, errno, "cannot keep the file open");
	loader->store = store_add(loader->context->tree, fd, request->name,
	                          request->range->can_change, error);
	return loader->store ? 0 : -1;
}

int prepare_store(struct archive_loader *loader, const struct member *member, struct error *error)
{
	struct source_context *context = loader->context;

	if (stays_in_place(loader, member))
		return keep_archive_open(loader, error);
	if (!context->spool)
		context->spool =
			spool_new(context->tree, context->spool_options.directories, error);
	return context->spool ? 0 : -1;
}

static int count_input(struct source_context *context, uint64_t size, struct error *error)
{
	if (size > context->options.max_input - context->input_bytes)
		return fail_advising(error, "raise --max-input",
		                     "the archives store more than the limit of %s",
		                     size_text(context->options.max_input).text);
	context->input_bytes += size;
	return 0;
}

int check_fits_image(const struct source_context *context, uint64_t size, struct error *error)
{
	const uint64_t limit = context->spool_options.limit;

	if (!limit || size <= limit)
		return 0;
	return fail_as(
		error, ERROR_TOO_SMALL,
		"the archives store more than --size, which is %s; raise it, or leave it out",
		size_text(limit).text);
}

/* The size of the file that the member is about to replace, if that is of the same source. */
static uint64_t replaced_size(struct tree *tree, const struct member *member)
{
	struct node *old;
	struct error ignored;

	if (tree_find(tree, member->path, &old, &ignored) < 0 || !old)
		return 0;
	return S_ISREG(old->mode) && old->source == tree->sources.count ? old->content.size : 0;
}

/* Below a symlink, the rules will judge the member by another path than its own. */
static bool may_be_excluded_later(const struct source_context *context, const char *path)
{
	struct tree *tree = context->tree;
	struct place place = {.directory = tree->top.directory};

	if (!context->selection || selection_keeps_all_paths(context->selection))
		return false;
	while ((place.name = path_next_name(&path)).length) {
		struct node *node = place_node(tree, &place);

		if (!node || !S_ISDIR(node->mode))
			return tree->top.is_redirected || (node && S_ISLNK(node->mode));
		place.directory = node;
	}
	return tree->top.is_redirected;
}

/*
 * Refuses an archive as soon as its data outgrows the image. A later source may still remove that
 * data, so then the refusal waits if it can. Data in place needs no such check: it costs nothing to
 * pass over, and planning can then say what size is needed.
 */
static int count_kept(struct archive_loader *loader, const struct member *member,
                      const struct content *old, struct error *error)
{
	struct source_context *context = loader->context;

	if (!context->spool_options.limit || (context->more_follows && loader->can_read_again) ||
	    may_be_excluded_later(context, member->path))
		return 0;
	loader->kept_bytes -=
		min_u64(loader->kept_bytes, old->size + replaced_size(context->tree, member));
	loader->kept_bytes += member->data_size;
	return check_fits_image(context, loader->kept_bytes, error);
}

static bool has_spool_room(const struct source_context *context, uint64_t size)
{
	const uint64_t limit = context->spool_options.limit;

	return !limit || context->spooled_bytes + size <= limit;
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

int store_data(struct archive_loader *loader, const struct member *member, struct content *content,
               struct error *error)
{
	struct source_context *context = loader->context;
	const bool in_place = stays_in_place(loader, member);
	const struct store *store = in_place ? loader->store : spool_store(context->spool);
	const uint64_t start = in_place ? loader->request->range->start + member->data_offset
	                                : spool_end(context->spool);

	if (describe_content(context->tree, member, store, start, content, error) < 0 ||
	    (!in_place && copy_to_spool(loader, error) < 0))
		return -1;
	return member_reader_finish(loader->reader, error);
}

int keep_data(struct archive_loader *loader, const struct member *member, struct content *content,
              struct error *error)
{
	struct source_context *context = loader->context;
	const bool is_wanted = loader->fate == FATE_MAY_STAY;
	const bool needs_spool = !stays_in_place(loader, member);

	if (member->data_size == 0) {
		*content = (struct content){.size = member->size};
		return skip_data(loader, member, error);
	}
	if (count_input(context, member->stored_size, error) < 0 ||
	    (is_wanted && (needs_spool || loader->request->spooled_in) &&
	     count_kept(loader, member, content, error) < 0))
		return -1;
	if (needs_spool && loader->can_read_again &&
	    !(is_wanted && has_spool_room(context, member->data_size)))
		return defer_data(loader, member, content, error);
	if (needs_spool && is_wanted)
		context->spooled_bytes += member->data_size;
	return store_data(loader, member, content, error);
}
