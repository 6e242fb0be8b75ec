#include "tree/content.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/io.h"
#include "tree/host.h"

struct content_reader {
	struct host_cursor cursor;
	struct content file; /* the host file that is open */
	int fd;              /* or -1 */
	bool met_others_file;
};

uint64_t content_stamp(const struct stat *status)
{
	const uint64_t fields[] = {
		status->st_dev,
		status->st_ino,
		(uint64_t)status->st_size,
		(uint64_t)status->st_mtim.tv_sec,
		(uint64_t)status->st_mtim.tv_nsec,
		(uint64_t)status->st_ctim.tv_sec,
		(uint64_t)status->st_ctim.tv_nsec,
	};

	return XXH3_64bits(fields, sizeof(fields));
}

uint64_t content_identity(const struct stat *status)
{
	const bool is_device = S_ISBLK(status->st_mode);
	const uint64_t fields[] = {is_device ? status->st_rdev : status->st_dev,
	                           is_device ? 0 : status->st_ino};

	return max_u64(XXH3_64bits(fields, sizeof(fields)), 1);
}

struct content_reader *content_reader_new(struct error *error)
{
	struct content_reader *reader = allocate_zeroed(1, sizeof(*reader), error);

	if (reader)
		reader->fd = -1;
	return reader;
}

void content_reader_free(struct content_reader *reader)
{
	if (!reader)
		return;
	if (reader->fd >= 0)
		close(reader->fd);
	host_cursor_close(&reader->cursor);
	free(reader);
}

static int fail_changed(const struct content *file, struct error *error)
{
	error_set(error, ERROR_FAILED, 0, CHANGED_MESSAGE);
	return fail_at_host(error, file->host.directory, file->host.name);
}

static int fail_call(const struct content *file, int errnum, const char *action,
                     struct error *error)
{
	return fail_host_call(error, errnum, action, file->host.directory, file->host.name);
}

int content_finish(struct content_reader *reader, struct error *error)
{
	struct stat status;

	if (reader->fd < 0)
		return 0;

	const int errnum = fstat(reader->fd, &status) < 0 ? errno : 0;

	close(reader->fd);
	reader->fd = -1;
	if (errnum)
		return fail_call(&reader->file, errnum, "check it", error);
	if (content_stamp(&status) != reader->file.host.stamp)
		return fail_changed(&reader->file, error);
	return 0;
}

/* A new file's first read would write its access time. Only its owner may prevent that. */
static int open_quietly(struct content_reader *reader, int at, const char *name, int flags)
{
	if (!reader->met_others_file) {
		const int fd = openat(at, name, flags | O_NOATIME);

		if (fd >= 0 || errno != EPERM)
			return fd;
		reader->met_others_file = true;
	}
	return openat(at, name, flags);
}

/* Finishes with another host file, and opens the content if it is one. */
static int move_to(struct content_reader *reader, const struct content *content,
                   struct error *error)
{
	if (content->kind == CONTENT_HOST && reader->fd >= 0 &&
	    content->host.name == reader->file.host.name &&
	    content->host.directory == reader->file.host.directory)
		return 0;
	if (content_finish(reader, error) < 0)
		return -1;
	if (content->kind != CONTENT_HOST)
		return 0;

	const int at = host_cursor_move(&reader->cursor, content->host.directory);
	/* The user's own path may be a symlink. A FIFO in the file's place must not block. */
	const int flags =
		O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK | (at == AT_FDCWD ? 0 : O_NOFOLLOW);

	reader->file = *content;
	reader->fd = at == -1 ? -1 : open_quietly(reader, at, content->host.name, flags);
	return reader->fd < 0 ? fail_call(content, errno, "open", error) : 0;
}

static int read_host(struct content_reader *reader, uint64_t offset, void *buffer, size_t size,
                     struct error *error)
{
	const ssize_t count = read_fully_at(reader->fd, buffer, size, offset);
	const int errnum = errno;

	if (count >= 0 && (size_t)count == size)
		return 0;
	if (content_finish(reader, error) < 0)
		return -1;
	return count < 0 ? fail_call(&reader->file, errnum, "read", error)
	                 : fail_changed(&reader->file, error);
}

static int read_store(const struct store *store, uint64_t offset, void *buffer, size_t size,
                      struct error *error)
{
	const ssize_t count = read_fully_at(store->fd, buffer, size, offset);

	if (count < 0)
		return fail_errno(error, errno, "%s: cannot read", store->name);
	return (size_t)count == size ? 0 : fail_with(error, "%s: " CHANGED_MESSAGE, store->name);
}

/* The place of the first segment that ends after the offset, or the count. */
static size_t find_segment(const struct segment_map *map, uint64_t offset)
{
	size_t low = 0;

	for (size_t high = map->count; low < high;) {
		const size_t middle = low + (high - low) / 2;

		if (map->segments[middle].offset + map->segments[middle].length <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static int read_segments(const struct content *content, uint64_t offset, char *buffer, size_t size,
                         struct error *error)
{
	const struct segment_map *map = content->stored.map;

	memset(buffer, 0, size);
	for (size_t i = find_segment(map, offset);
	     i < map->count && map->segments[i].offset < offset + size; i++) {
		const struct segment *segment = &map->segments[i];
		const uint64_t start = max_u64(offset, segment->offset);
		const uint64_t end = min_u64(offset + size, segment->offset + segment->length);

		if (read_store(content->stored.store,
		               segment->stored_at + (start - segment->offset),
		               buffer + (start - offset), (size_t)(end - start), error) < 0)
			return -1;
	}
	return 0;
}

int content_read(struct content_reader *reader, const struct content *content, uint64_t offset,
                 void *buffer, size_t size, struct error *error)
{
	if (move_to(reader, content, error) < 0)
		return -1;
	if (size == 0)
		return 0;
	switch (content->kind) {
	case CONTENT_HOST:
		return read_host(reader, offset, buffer, size, error);
	case CONTENT_STORED:
		if (content->stored.map)
			return read_segments(content, offset, buffer, size, error);
		return read_store(content->stored.store, content->stored.offset + offset, buffer,
		                  size, error);
	case CONTENT_MEMORY:
		memcpy(buffer, content->memory + offset, size);
		break;
	case CONTENT_ZEROS:
	case CONTENT_RESERVED:
		memset(buffer, 0, size);
		break;
	}
	return 0;
}

char *content_read_all(const struct content *content, struct error *error)
{
	char *text = allocate_zeroed((size_t)content->size + 1, 1, error);
	struct content_reader *reader = text ? content_reader_new(error) : NULL;

	if (!reader || content_read(reader, content, 0, text, (size_t)content->size, error) < 0 ||
	    content_finish(reader, error) < 0) {
		free(text);
		text = NULL;
	}
	content_reader_free(reader);
	return text;
}

int content_prefetch(struct content_reader *reader, const struct content *content, uint64_t offset,
                     size_t size, struct error *error)
{
	if (move_to(reader, content, error) < 0)
		return -1;
	if (content->kind == CONTENT_HOST)
		posix_fadvise(reader->fd, (off_t)offset, (off_t)size, POSIX_FADV_WILLNEED);
	else if (content->kind == CONTENT_STORED && !content->stored.map)
		posix_fadvise(content->stored.store->fd, (off_t)(content->stored.offset + offset),
		              (off_t)size, POSIX_FADV_WILLNEED);
	return 0;
}

int content_open(struct content_reader *reader, const struct content *content, struct error *error)
{
	return move_to(reader, content, error) < 0 ? -1 : reader->fd;
}

/* Narrows the range. Where the host cannot tell, all of it may be data. */
static void ask_host_for_data(int fd, uint64_t *start, uint64_t *end)
{
	const off_t data = lseek(fd, (off_t)*start, SEEK_DATA);

	if (data < 0 && errno == ENXIO)
		*start = *end;
	if (data < 0 || (uint64_t)data < *start)
		return;
	*start = min_u64((uint64_t)data, *end);

	const off_t hole = lseek(fd, data, SEEK_HOLE);

	if (hole > data)
		*end = min_u64((uint64_t)hole, *end);
}

int content_find_data(struct content_reader *reader, const struct content *content, uint64_t offset,
                      uint64_t *start, uint64_t *end, struct error *error)
{
	const struct segment_map *map =
		content->kind == CONTENT_STORED ? content->stored.map : NULL;

	*start = *end = content->size;
	if (move_to(reader, content, error) < 0)
		return -1;
	if (offset >= content->size || content->kind == CONTENT_ZEROS ||
	    content->kind == CONTENT_RESERVED)
		return 0;
	if (map) {
		const size_t i = find_segment(map, offset);

		if (i < map->count) {
			*start = max_u64(offset, map->segments[i].offset);
			*end = map->segments[i].offset + map->segments[i].length;
		}
		return 0;
	}
	*start = offset;
	if (content->kind == CONTENT_HOST)
		ask_host_for_data(reader->fd, start, end);
	return 0;
}
