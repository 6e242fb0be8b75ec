#include "sink/file.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/text.h"
#include "sink/cache_relief.h"
#include "sink/huge_pages.h"
#include "sink/mapping.h"
#include "sink/reflink.h"
#include "sink/staged_file.h"

#define SMALLEST_PREALLOCATION MiB
#define SMALLEST_MAPPED_WRITE (64 * KiB)

struct file_sink {
	struct sink sink;
	const struct destination *destination;
	struct staged_file file;
	struct file_options options;
	bool can_share;
	struct cache_relief relief;
	struct mapping
		mapping;     /* on tmpfs with small pages, for a thread that would have to wait */
	atomic_uint writers; /* threads that hold the inode lock or wait for it */
};

/* It is only a hint: if space is short, the writes will say so. */
static void preallocate(int fd, const struct image_outline *outline)
{
	for (size_t i = 0; i < outline->span_count; i++) {
		const struct span *span = &outline->spans[i];

		if (span->length >= SMALLEST_PREALLOCATION &&
		    fallocate(fd, 0, (off_t)span->offset, (off_t)span->length) < 0)
			return;
	}
}

static uint64_t bytes_in(const struct image_outline *outline)
{
	uint64_t bytes = 0;

	for (size_t i = 0; i < outline->span_count; i++)
		bytes += outline->spans[i].length;
	return bytes;
}

static int suit_tmpfs(struct file_sink *self, const struct image_outline *outline,
                      struct error *error)
{
	const int has_huge_pages = provide_huge_pages(self->file.fd, outline, self->options.jobs,
	                                              self->options.monitor, error);

	if (has_huge_pages == 0)
		self->mapping = mapping_open(self->file.fd, outline->size);
	return has_huge_pages < 0 ? -1 : 0;
}

/* Preallocating is slower on tmpfs, and a mapping is slower on ext4. */
static int suit_filesystem(struct file_sink *self, const struct image_outline *outline,
                           struct error *error)
{
	struct statfs filesystem;

	if (fstatfs(self->file.fd, &filesystem) < 0)
		return 0;

	const uint32_t type = (uint32_t)filesystem.f_type;

	self->can_share = type == XFS_SUPER_MAGIC || type == BTRFS_SUPER_MAGIC;
	if (type == EXT4_SUPER_MAGIC || type == XFS_SUPER_MAGIC) {
		preallocate(self->file.fd, outline);
		if (!self->options.keep_cached)
			cache_relief_init(&self->relief, (uint64_t)filesystem.f_bsize,
			                  self->destination->opened_at, bytes_in(outline));
	}
	return type == TMPFS_MAGIC ? suit_tmpfs(self, outline, error) : 0;
}

static int begin_file(struct sink *sink, const struct image_outline *outline, struct error *error)
{
	struct file_sink *self = (struct file_sink *)sink;
	const struct destination *destination = self->destination;

	if (staged_file_create(&self->file, &destination->place,
	                       destination->exists ? &destination->status : NULL) < 0)
		return fail_errno(error, errno, "%s: cannot create a file in %s", destination->name,
		                  destination->place.directory);
	if (ftruncate(self->file.fd, (off_t)outline->size) < 0)
		return fail_errno(error, errno, "%s: cannot make a file of %s", destination->name,
		                  size_text(outline->size).text);
	return suit_filesystem(self, outline, error);
}

static int write_file(struct sink *sink, uint64_t offset, const void *data, size_t size,
                      struct error *error)
{
	struct file_sink *self = (struct file_sink *)sink;

	if (size >= SMALLEST_MAPPED_WRITE && atomic_load(&self->writers) > 0 &&
	    mapping_write(&self->mapping, offset, data, size))
		return 0;
	atomic_fetch_add(&self->writers, 1);

	const int result = cache_relief_write(&self->relief, self->file.fd, data, size, offset);

	atomic_fetch_sub(&self->writers, 1);
	return result < 0 ? fail_errno(error, errno, "%s", self->destination->name) : 0;
}

static bool share_file(struct sink *sink, uint64_t offset, int fd, struct span range)
{
	const struct file_sink *self = (struct file_sink *)sink;

	return self->can_share && reflink_range(self->file.fd, offset, fd, range);
}

static int seal_file(struct sink *sink, struct error *error)
{
	struct file_sink *self = (struct file_sink *)sink;

	mapping_close(&self->mapping);
	if (staged_file_seal(&self->file, self->options.sync) < 0)
		return fail_errno(error, errno, "%s", self->destination->name);
	return 0;
}

static int commit_file(struct sink *sink, struct error *error)
{
	struct file_sink *self = (struct file_sink *)sink;

	if (staged_file_publish(&self->file, &self->destination->place, self->options.sync) < 0)
		return fail_errno(error, errno, "%s: cannot put the new file in its place",
		                  self->destination->name);
	return 0;
}

static void close_file(struct sink *sink)
{
	struct file_sink *self = (struct file_sink *)sink;

	mapping_close(&self->mapping);
	staged_file_close(&self->file);
	free(self);
}

struct sink *file_sink_new(const struct destination *destination,
                           const struct file_options *options, struct error *error)
{
	static const struct sink_operations operations = {
		.begin = begin_file,
		.write = write_file,
		/* Copying tools take even preallocated blocks for holes. */
		.zero = sink_write_zeros,
		.share = share_file,
		.seal = seal_file,
		.commit = commit_file,
		.close = close_file,
	};
	struct file_sink *self = allocate_zeroed(1, sizeof(*self), error);

	if (!self)
		return NULL;
	*self = (struct file_sink){.sink = {&operations, true},
	                           .destination = destination,
	                           .file = STAGED_FILE_NONE,
	                           .options = *options};
	return &self->sink;
}
