/* A content's pointer is its segment map. Without one, its number is its offset in the store. */
#include "source/store.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/span.h"
#include "host/as_owner.h"
#include "host/descriptors.h"
#include "host/identity.h"
#include "host/io.h"

/* The store without a descriptor of its own that a reader has open. */
struct store_reader {
	const struct store *store;
	int fd;
};

static void close_reader(void *state)
{
	struct store_reader *reader = state;

	if (reader->store)
		close(reader->fd);
	reader->store = NULL;
}

static int reopen(const struct store *store)
{
	return open_as_owner(AT_FDCWD, store->path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
}

int store_open(const struct store *store, struct error *error)
{
	const int fd = store->path ? reopen(store) : fcntl(store->fd, F_DUPFD_CLOEXEC, 0);

	return fd < 0 ? fail_errno(error, errno, "cannot open again") : fd;
}

static int descriptor_of(struct store_reader *reader, const struct store *store)
{
	if (!store->path)
		return store->fd;
	if (reader->store != store) {
		close_reader(reader);
		reader->fd = reopen(store);
		reader->store = reader->fd < 0 ? NULL : store;
	}
	return reader->fd;
}

static int read_range(struct store_reader *reader, const struct store *store, uint64_t offset,
                      void *buffer, size_t size, struct error *error)
{
	const int fd = descriptor_of(reader, store);
	const ssize_t count = fd < 0 ? -1 : read_fully_at(fd, buffer, size, offset);

	if (count < 0)
		return fail_errno(error, errno, "%s: cannot read", store->name);
	return (size_t)count == size ? 0 : fail_with(error, "%s: " CHANGED_MESSAGE, store->name);
}

static uint64_t end_of_segment(const void *ranges, size_t index)
{
	const struct segment *range = (const struct segment *)ranges + index;

	return range->offset + range->length;
}

static size_t find_segment(const struct segment_map *map, uint64_t offset)
{
	return first_ending_after(offset, map->segments, map->count, end_of_segment);
}

static int read_member(void *state, const struct content *content, uint64_t offset, void *buffer,
                       size_t size, struct error *error)
{
	const struct store *store = (const struct store *)content->origin;
	const struct segment_map *map = content->pointer;

	if (!map)
		return read_range(state, store, content->number + offset, buffer, size, error);
	memset(buffer, 0, size);
	for (size_t i = find_segment(map, offset);
	     i < map->count && map->segments[i].offset < offset + size; i++) {
		const struct segment *segment = &map->segments[i];
		const uint64_t start = max_u64(offset, segment->offset);
		const uint64_t end = min_u64(offset + size, segment->offset + segment->length);

		if (read_range(state, store, segment->stored_at + (start - segment->offset),
		               (char *)buffer + (start - offset), (size_t)(end - start), error) < 0)
			return -1;
	}
	return 0;
}

static int prefetch_member(void *state, const struct content *content, uint64_t offset, size_t size,
                           struct error *error)
{
	(void)error;
	if (!content->pointer)
		posix_fadvise(descriptor_of(state, (const struct store *)content->origin),
		              (off_t)(content->number + offset), (off_t)size, POSIX_FADV_WILLNEED);
	return 0;
}

static int find_member_data(void *state, const struct content *content, uint64_t *start,
                            uint64_t *end, struct error *error)
{
	const struct segment_map *map = content->pointer;

	(void)state, (void)error;
	if (!map)
		return 0;

	const size_t i = find_segment(map, *start);

	if (i == map->count) {
		*start = *end;
	} else {
		*start = max_u64(*start, map->segments[i].offset);
		*end = map->segments[i].offset + map->segments[i].length;
	}
	return 0;
}

static int read_version(const struct store *store, uint64_t *version, struct error *error)
{
	struct stat status;

	if ((store->path ? stat(store->path, &status) : fstat(store->fd, &status)) < 0)
		return fail_errno(error, errno, "%s", store->name);
	*version = held_file_version(status);
	return 0;
}

static int check_store(const struct content_origin *origin, struct error *error)
{
	const struct store *store = (const struct store *)origin;
	uint64_t version = store->version;

	if (store->can_change && read_version(store, &version, error) < 0)
		return -1;
	return version == store->version ? 0
	                                 : fail_with(error, "%s: " CHANGED_MESSAGE, store->name);
}

static void close_store(const struct content_origin *origin)
{
	const struct store *store = (const struct store *)origin;

	if (!store->path)
		close(store->fd);
}

static const struct content_methods STORE = {
	.state_size = sizeof(struct store_reader),
	.read = read_member,
	.prefetch = prefetch_member,
	.find_data = find_member_data,
	.free_state = close_reader,
	.check_origin = check_store,
	.free_origin = close_store,
};

const struct store *store_add(struct tree *tree, int fd, const char *name, bool can_change,
                              struct error *error)
{
	struct store *store = arena_allocate(&tree->arena, sizeof(*store));
	const char *copy = arena_copy(&tree->arena, name, strlen(name));

	if (!store || !copy) {
		close(fd);
		fail_memory(error);
		return NULL;
	}
	*store = (struct store){
		.origin = {&STORE}, .fd = fd, .name = copy, .can_change = can_change};
	if (tree_add_origin(tree, &store->origin, error) < 0 ||
	    (can_change && read_version(store, &store->version, error) < 0))
		return NULL;
	if (can_change && (store->path = trade_for_path(fd, tree->origins.count, &tree->arena)))
		store->fd = -1;
	return store;
}

struct content stored_content(const struct store *store, uint64_t offset, uint64_t size)
{
	return (struct content){.size = size, .origin = &store->origin, .number = offset};
}

struct content stored_sparse_content(const struct store *store, const struct segment_map *map,
                                     uint64_t size)
{
	return (struct content){.size = size, .origin = &store->origin, .pointer = map};
}

const struct store *store_of(const struct content *content, uint64_t *offset)
{
	*offset = content->number;
	return content->origin && content->origin->methods == &STORE && !content->pointer
	               ? (const struct store *)content->origin
	               : NULL;
}
