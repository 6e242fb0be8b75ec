/* A deferred content has the number of its member. */
#include "source/archive/deferred.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "host/identity.h"
#include "source/spool.h"
#include "tree/walk.h"

struct deferred_archive {
	struct content_origin origin;
	size_t order; /* in which the archives were read */
	const struct store *store;
	struct input_range range; /* in the store, without a descriptor */
	const uint64_t *links_without_data;
	size_t link_count;
};

struct wanted_files {
	const struct selection *selection;
	ARRAY_OF(struct content *);
};

static int refuse_to_read(void *state, const struct content *content, uint64_t offset, void *buffer,
                          size_t size, struct error *error)
{
	(void)state, (void)content, (void)offset, (void)buffer, (void)size;
	return fail_with(error, "the data of this file was left out when its archive was read");
}

static const struct content_methods DEFERRED = {.read = refuse_to_read};

static const struct deferred_archive *archive_of(const struct content *content)
{
	return content->origin && content->origin->methods == &DEFERRED
	               ? (const struct deferred_archive *)content->origin
	               : NULL;
}

static int begin_deferring(struct archive_loader *loader, struct error *error)
{
	struct tree *tree = loader->context->tree;

	if (keep_archive_open(loader, error) < 0)
		return -1;
	loader->deferred = arena_allocate(&tree->arena, sizeof(*loader->deferred));
	if (!loader->deferred)
		return fail_memory(error);
	*loader->deferred = (struct deferred_archive){{&DEFERRED},
	                                              loader->context->deferred_archives++,
	                                              loader->store,
	                                              .range = *loader->request->range};
	return 0;
}

int defer_data(struct archive_loader *loader, const struct member *member, struct content *content,
               struct error *error)
{
	if (!loader->deferred && begin_deferring(loader, error) < 0)
		return -1;
	*content = (struct content){.size = member->size,
	                            .origin = &loader->deferred->origin,
	                            .number = loader->member_count};
	return member_reader_finish(loader->reader, error);
}

int finish_deferring(struct archive_loader *loader, struct error *error)
{
	const size_t count = loader->links_without_data.count;

	if (count == 0)
		return 0;

	uint64_t *copy = arena_allocate(&loader->context->tree->arena, count * sizeof(*copy));

	if (!copy)
		return fail_memory(error);
	loader->deferred->links_without_data =
		memcpy(copy, loader->links_without_data.items, count * sizeof(*copy));
	loader->deferred->link_count = count;
	return 0;
}

/* Reads on to the member of this number, as the first pass did. `links` counts those passed. */
static const struct member *find_member(struct archive_loader *loader,
                                        const struct deferred_archive *archive, uint64_t number,
                                        size_t *links, struct error *error)
{
	const struct member *member;
	int found;

	while ((found = member_reader_next(loader->reader, &member, error)) > 0) {
		if (++loader->member_count == number)
			return member;
		if (*links < archive->link_count &&
		    archive->links_without_data[*links] == loader->member_count) {
			member_reader_assume_no_data(loader->reader);
			++*links;
		}
		if (member_reader_finish(loader->reader, error) < 0)
			return NULL;
	}
	if (found == 0)
		fail_with(error, CHANGED_MESSAGE);
	return NULL;
}

/* `fetched` counts the bytes of all archives, which all belong in the image. */
static int fetch_members(struct archive_loader *loader, struct content *const *files, size_t count,
                         uint64_t *fetched, struct error *error)
{
	const struct deferred_archive *archive = archive_of(files[0]);
	size_t links = 0;

	for (size_t i = 0; i < count; i++) {
		const struct member *member =
			find_member(loader, archive, files[i]->number, &links, error);

		if (!member)
			return -1;
		if (member->size != files[i]->size || !member->is_compressed)
			return fail_with(error, CHANGED_MESSAGE);
		*fetched += member->data_size;
		if (check_fits_image(loader->context, *fetched, error) < 0 ||
		    store_data(loader, member, files[i], error) < 0)
			return fail_in(error, "%s", member->path);
	}
	return spool_flush(loader->context->spool, error);
}

/* The files are of one archive, and in its order. */
static int read_again(struct source_context *context, struct content *const *files, size_t count,
                      uint64_t *fetched, struct error *error)
{
	const struct deferred_archive *archive = archive_of(files[0]);
	struct input_range range = archive->range;
	const struct archive_request request = {
		.name = archive->store->name, .range = &range, .may_lack_end = true};
	struct archive_loader loader;

	range.fd = store_open(archive->store, error);
	if (range.fd < 0)
		return fail_in(error, "%s", request.name);

	const bool failed = loader_open(&loader, context, &request, error) < 0 ||
	                    fetch_members(&loader, files, count, fetched, error) < 0;

	loader_close(&loader);
	close(range.fd);
	return failed ? fail_in(error, "%s", request.name) : 0;
}

static int note_wanted(void *context, struct visit *visit, struct error *error)
{
	struct wanted_files *wanted = context;
	struct node *node = visit->node;

	if (!S_ISREG(node->mode) || !archive_of(&node->content) ||
	    selection_fate(wanted->selection, visit->tree, visit->path, false) != FATE_MAY_STAY)
		return 0;
	return array_append(wanted, error, &node->content);
}

static int compare_members(const void *a, const void *b)
{
	const struct content *first = *(struct content *const *)a;
	const struct content *second = *(struct content *const *)b;

	if (first->origin != second->origin)
		return compare_u64(archive_of(first)->order, archive_of(second)->order);
	return compare_u64(first->number, second->number);
}

static int fetch_wanted(struct source_context *context, struct wanted_files *wanted,
                        struct error *error)
{
	struct content **files = wanted->items;
	const size_t count =
		sort_unique(files, wanted->count, sizeof(*files), compare_members, compare_members);
	uint64_t fetched = 0;

	for (size_t first = 0, end = 1; first < count; first = end++) {
		while (end < count && files[end]->origin == files[first]->origin)
			end++;
		if (read_again(context, files + first, end - first, &fetched, error) < 0)
			return -1;
	}
	/* The second pass stops before the checksums, so the files must be those of the first. */
	return tree_check_origins(context->tree, error);
}

int fetch_deferred_data(struct source_context *context, struct error *error)
{
	struct tree *tree = context->tree;
	struct wanted_files wanted = {.selection = context->selection};
	int result = context->deferred_archives
	                     ? tree_walk(tree, tree->root, note_wanted, &wanted, error)
	                     : 0;

	if (result == 0 && wanted.count > 0)
		result = fetch_wanted(context, &wanted, error);
	free(wanted.items);
	return result;
}

int fetch_deferred_file(struct source_context *context, struct content *content,
                        struct error *error)
{
	return archive_of(content) ? read_again(context, &content, 1, &(uint64_t){0}, error) : 0;
}
