#include "tree/content_batch.h"

#include <fcntl.h>

#include "base/arithmetic.h"

/* For a larger file, the calls cost little beside the copying. */
#define LARGEST_FILE (64 * KiB)

enum {
	FILES_BEFORE_RING = 1000, /* a smaller tree has too little to gain */
	FREE_MISSES = 4 * FILE_RING_CAPACITY,
	FILES_PER_MISS = 8, /* a miss wastes what several hits save */
};

/* The file is not open here, so this goes by its name. Renaming it would change its stamp. */
static bool is_unchanged(int directory_fd, const struct content *file)
{
	struct stat status;

	return fstatat(directory_fd, file->host.name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
	       content_stamp(&status) == file->host.stamp;
}

int content_batch_flush(struct content_batch *batch, struct content_reader *reader,
                        struct error *error)
{
	const unsigned count = batch->count;

	if (count == 0)
		return 0;
	batch->count = 0;
	batch->taken += count;

	const int directory_fd = host_cursor_move(&batch->cursor, batch->files[0]->host.directory);

	if (directory_fd != -1 &&
	    file_ring_read(batch->ring, directory_fd, batch->reads, count, error) < 0)
		return -1;
	for (unsigned i = 0; i < count; i++) {
		const struct ring_read *read = &batch->reads[i];

		if (read->is_done && is_unchanged(directory_fd, batch->files[i]))
			continue;
		batch->missed++;
		if (content_read(reader, batch->files[i], 0, read->buffer, read->size, error) < 0)
			return -1;
	}
	return 0;
}

/* A user's own path is left to the C library, where a tool such as fakechroot may translate it. */
static bool is_listed_file(const struct content *content)
{
	return content->kind == CONTENT_HOST &&
	       (content->host.directory->parent || content->host.directory->fd != AT_FDCWD);
}

static bool accepts(struct content_batch *batch, const struct content *content, size_t size)
{
	if (!is_listed_file(content) || size != content->size || size > LARGEST_FILE)
		return false;
	if (++batch->offered == FILES_BEFORE_RING)
		batch->ring = file_ring_new();
	return batch->ring && batch->missed < FREE_MISSES + batch->taken / FILES_PER_MISS;
}

int content_batch_read(struct content_batch *batch, struct content_reader *reader,
                       const struct content *content, uint64_t offset, void *buffer, size_t size,
                       struct error *error)
{
	if (!accepts(batch, content, size))
		return content_read(reader, content, offset, buffer, size, error);

	const bool has_room =
		batch->count == 0 || (batch->count < FILE_RING_CAPACITY &&
	                              batch->files[0]->host.directory == content->host.directory);

	if (!has_room && content_batch_flush(batch, reader, error) < 0)
		return -1;
	batch->files[batch->count] = content;
	batch->reads[batch->count++] = (struct ring_read){
		.name = content->host.name, .buffer = buffer, .size = (uint32_t)size};
	return 0;
}

void content_batch_free(struct content_batch *batch)
{
	file_ring_free(batch->ring);
	host_cursor_close(&batch->cursor);
}
