/* A content's pointer is its stored extents, whose addresses are positions in the filesystem. */
#include "source/image/data.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "host/as_owner.h"
#include "host/identity.h"
#include "read/log.h"

/* An image that is open for reading data. Zeroed, it is closed. */
struct view {
	const struct image_origin *image;
	int fd;
	struct medium disk;
	struct filesystem fs;
};

struct image_origin {
	struct content_origin origin;
	const struct store *store;
	struct image_place place;
	struct view view; /* for all readers, if the store has a descriptor; else each opens one */
	bool is_device;
	uint64_t log_head; /* of a device, when it was listed */
};

static void close_view(void *state)
{
	struct view *view = state;

	medium_close(&view->disk);
	if (view->image && view->image->store->path)
		close(view->fd);
	view->image = NULL;
}

static int open_view(struct view *view, const struct image_origin *image, struct error *error)
{
	const struct store *store = image->store;

	close_view(view);
	view->fd = store->path ? open_as_owner(AT_FDCWD, store->path,
	                                       O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK)
	                       : store->fd;
	if (view->fd < 0)
		return fail_errno(error, errno, "cannot read");
	view->image = image;
	if (image_open(&view->disk, &view->fs, view->fd, image->place, error) == 0)
		return 0;
	close_view(view);
	return -1;
}

static int read_stored(struct view *own, const struct image_origin *image, uint64_t address,
                       void *buffer, size_t size, struct error *error)
{
	const struct view *view = image->view.image ? &image->view : own;

	if ((view->image != image && open_view(own, image, error) < 0) ||
	    medium_read(&view->fs.medium, address, buffer, size, error) < 0)
		return fail_in(error, "%s", image->store->name);
	return 0;
}

static uint64_t end_of_extent(const void *ranges, size_t index)
{
	const struct stored_extent *range = (const struct stored_extent *)ranges + index;

	return range->offset + range->length;
}

/* The first written extent that ends after the offset, or NULL. None is sought past `limit`. */
static const struct stored_extent *find_written(const struct stored_extents *stored,
                                                uint64_t offset, uint64_t limit)
{
	size_t low = first_ending_after(offset, stored->items, stored->count, end_of_extent);

	for (; low < stored->count && stored->items[low].offset < limit; low++)
		if (!stored->items[low].is_unwritten)
			return &stored->items[low];
	return NULL;
}

static int read_file(void *state, const struct content *content, uint64_t offset, void *buffer,
                     size_t size, struct error *error)
{
	const uint64_t limit = offset + size;

	for (uint64_t at = offset, end; at < limit; at = end) {
		const struct stored_extent *extent = find_written(content->pointer, at, limit);
		const uint64_t start = extent ? max_u64(at, extent->offset) : limit;

		end = extent ? min_u64(limit, extent->offset + extent->length) : limit;
		memset((char *)buffer + (at - offset), 0, (size_t)(start - at));
		if (extent && read_stored(state, (const struct image_origin *)content->origin,
		                          extent->address + start - extent->offset,
		                          (char *)buffer + (start - offset), (size_t)(end - start),
		                          error) < 0)
			return -1;
	}
	return 0;
}

static int find_data(void *state, const struct content *content, uint64_t *start, uint64_t *end,
                     struct error *error)
{
	const struct stored_extent *extent = find_written(content->pointer, *start, *end);

	(void)state, (void)error;
	*start = extent ? max_u64(*start, extent->offset) : *end;
	*end = extent ? extent->offset + extent->length : *end;
	return 0;
}

/* Writes through a mount leave the times of a device alone, but they move the head of its log. */
static int check_device(const struct content_origin *origin, struct error *error)
{
	const struct image_origin *image = (const struct image_origin *)origin;
	struct view view = {0};
	struct log_head head;

	if (!image->is_device)
		return 0;
	if (open_view(&view, image, error) < 0)
		return fail_in(error, "%s", image->store->name);
	posix_fadvise(view.fd, 0, 0, POSIX_FADV_DONTNEED);

	const bool is_same =
		log_find_head(&view.fs, &head, error) == 0 && head.lsn == image->log_head;

	close_view(&view);
	return is_same ? 0 : fail_with(error, "%s: " CHANGED_MESSAGE, image->store->name);
}

static void close_image(const struct content_origin *origin)
{
	close_view(&((struct image_origin *)origin)->view);
}

static const struct content_methods IMAGE_DATA = {
	.state_size = sizeof(struct view),
	.has_stored_extents = true,
	.read = read_file,
	.find_data = find_data,
	.free_state = close_view,
	.check_origin = check_device,
	.free_origin = close_image,
};

static int note_log_head(struct image_origin *image, struct filesystem *fs, struct error *error)
{
	const struct store *store = image->store;
	struct log_head head;
	struct stat status;

	if ((store->path ? stat(store->path, &status) : fstat(store->fd, &status)) < 0)
		return fail_errno(error, errno, "cannot examine it");
	image->is_device = S_ISBLK(status.st_mode) && from_be64(fs->super.log_start);
	if (!image->is_device)
		return 0;
	if (log_find_head(fs, &head, error) < 0)
		return -1;
	image->log_head = head.lsn;
	return 0;
}

const struct content_origin *image_origin_add(struct tree *tree, const struct store *store,
                                              struct image_place place, struct filesystem *fs,
                                              struct error *error)
{
	struct image_origin *image = arena_allocate(&tree->arena, sizeof(*image));

	if (!image) {
		fail_memory(error);
		return NULL;
	}
	*image = (struct image_origin){.origin = {&IMAGE_DATA}, .store = store, .place = place};
	if (note_log_head(image, fs, error) < 0 ||
	    tree_add_origin(tree, &image->origin, error) < 0 ||
	    (!store->path && open_view(&image->view, image, error) < 0))
		return NULL;
	return &image->origin;
}

static void add_extent(struct stored_extents *stored, struct stored_extent extent)
{
	if (extent.length > 0)
		stored->items[stored->count++] = extent;
}

int set_image_content(struct content *content, const struct content_origin *origin,
                      const struct filesystem *fs, const struct extent_map *map, bool may_share,
                      struct arena *arena, struct error *error)
{
	const uint64_t end_of_blocks = round_up(content->size, fs->block_size);
	/* One extent may be cut in two at the end of the file. */
	const size_t room = map->count + (extent_map_end(map) * fs->block_size > end_of_blocks);
	struct stored_extents *stored =
		arena_allocate(arena, sizeof(*stored) + room * sizeof(stored->items[0]));

	if (!stored)
		return fail_memory(error);
	stored->may_share = may_share;
	for (size_t i = 0; i < map->count; i++) {
		const struct mapping *mapping = &map->items[i];
		const uint64_t start = mapping->offset * fs->block_size;
		const uint64_t end = start + (uint64_t)mapping->length * fs->block_size;
		const uint64_t data_end =
			mapping->unwritten ? start : max_u64(start, min_u64(end, content->size));
		const uint64_t rest = round_up(data_end, fs->block_size);

		add_extent(stored,
		           (struct stored_extent){start, data_end - start,
		                                  position_of_block(fs, mapping->block), false});
		add_extent(stored, (struct stored_extent){rest, end - rest, 0, true});
	}
	content->origin = origin;
	content->pointer = stored;
	return 0;
}
