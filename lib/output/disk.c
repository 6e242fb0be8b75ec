/*
 * The order keeps half an image from looking whole, even after a power cut: old signatures are
 * erased and flushed, then all is written but the primary superblock and flushed, and then that.
 */
#include "output/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/text.h"
#include "host/io.h"
#include "output/signature.h"

/* Boot code, labels and RAID metadata that libblkid may not know lie this near the ends. */
#define EDGE_SIZE (128 * KiB)
/* A multiple of every sector and page size. */
#define COMMAND_ALIGNMENT (64 * KiB)
#define DISCARD_STEP (2 * GiB)

enum {
	MAX_SIGNATURES = 1024 /* ZFS alone has hundreds */
};

struct disk_sink {
	struct sink sink;
	const struct destination *disk;
	struct disk_options options;
	struct span range;
	bool is_device;
	bool incomplete;
};

static int write_disk(struct sink *sink, uint64_t offset, const void *data, size_t size,
                      struct error *error)
{
	const struct disk_sink *self = (struct disk_sink *)sink;

	if (offset > self->range.length || size > self->range.length - offset)
		return fail_with(error, "%s: internal error: a write leaves its range",
		                 self->disk->name);
	if (write_fully_at(self->disk->fd, data, size, self->range.offset + offset) < 0)
		return fail_errno(error, errno, "%s", self->disk->name);
	return 0;
}

/* The part of a span that the kernel takes commands for, counted from the start of the disk. */
static struct span aligned_part(const struct disk_sink *self, uint64_t offset, uint64_t size)
{
	const uint64_t start = round_up(self->range.offset + offset, COMMAND_ALIGNMENT);
	const uint64_t end = round_down(self->range.offset + offset + size, COMMAND_ALIGNMENT);

	return (struct span){start, end > start ? end - start : 0};
}

static int command(const struct disk_sink *self, unsigned long request, struct span span)
{
	uint64_t argument[2] = {span.offset, span.length};

	return ioctl(self->disk->fd, request, argument);
}

static int zero_disk(struct sink *sink, uint64_t offset, uint64_t size, struct error *error)
{
	const struct disk_sink *self = (struct disk_sink *)sink;
	const struct span middle = aligned_part(self, offset, size);

	if (!self->is_device || middle.length == 0 || offset + size > self->range.length ||
	    command(self, BLKZEROOUT, middle) < 0)
		return sink_write_zeros(sink, offset, size, error);

	const uint64_t head = middle.offset - self->range.offset - offset;
	const uint64_t done = head + middle.length;

	if (sink_write_zeros(sink, offset, head, error) < 0)
		return -1;
	return sink_write_zeros(sink, offset + done, size - done, error);
}

/* A device reports failed writes only here. */
static int flush_disk(struct sink *sink, struct error *error)
{
	const struct disk_sink *self = (struct disk_sink *)sink;

	if ((self->is_device || self->options.sync) && fsync(self->disk->fd) < 0)
		return fail_errno(error, errno, "%s", self->disk->name);
	return 0;
}

/* Nothing relies on it, so a disk may refuse. */
static int discard(const struct disk_sink *self, struct error *error)
{
	const struct span all = aligned_part(self, 0, self->range.length);

	for (uint64_t done = 0; done < all.length; done += DISCARD_STEP) {
		const struct span step = {all.offset + done,
		                          min_u64(DISCARD_STEP, all.length - done)};

		if (self->is_device
		            ? command(self, BLKDISCARD, step) < 0
		            : fallocate(self->disk->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
		                        (off_t)step.offset, (off_t)step.length) < 0)
			break;
		if (monitor_advance(self->options.monitor, 0, error) < 0)
			return -1;
	}
	return 0;
}

static int erase_signatures(struct disk_sink *self, struct error *error)
{
	struct signature found;

	for (int i = 0; i < MAX_SIGNATURES; i++) {
		if (signature_find(self->disk->fd, &self->range, &found, error) < 0)
			return fail_in(error, "%s", self->disk->name);
		if (!found.type[0])
			return 0;
		if (found.magic.length == 0)
			break;
		if (sink_write_zeros(&self->sink, found.magic.offset, found.magic.length, error) <
		    0)
			return -1;
	}
	return fail_with(error, "%s: cannot erase the old %s signature; try wipefs",
	                 self->disk->name, found.type);
}

static int erase(struct disk_sink *self, struct error *error)
{
	const struct span_list *remnants = self->options.remnants;
	const uint64_t edge = min_u64(EDGE_SIZE, self->range.length);
	struct sink *sink = &self->sink;

	if (sink_write_zeros(sink, 0, edge, error) < 0 ||
	    sink_write_zeros(sink, self->range.length - edge, edge, error) < 0)
		return -1;
	for (size_t i = 0; i < remnants->count; i++)
		if (sink_write_zeros(sink, remnants->items[i].offset, remnants->items[i].length,
		                     error) < 0)
			return -1;
	return erase_signatures(self, error) < 0 ? -1 : flush_disk(sink, error);
}

static int resize(struct disk_sink *self, uint64_t size, struct error *error)
{
	const int fd = self->disk->fd;

	/* A size that the host refuses shows before the old content is lost. */
	if ((size > (uint64_t)self->disk->status.st_size && ftruncate(fd, (off_t)size) < 0) ||
	    ftruncate(fd, 0) < 0 || ftruncate(fd, (off_t)size) < 0)
		return fail_errno(error, errno, "%s: cannot make a file of %s", self->disk->name,
		                  size_text(size).text);
	self->range.length = size;
	return 0;
}

static int begin_disk(struct sink *sink, const struct image_outline *outline, struct error *error)
{
	struct disk_sink *self = (struct disk_sink *)sink;

	self->incomplete = true;
	if (self->range.length == 0)
		return resize(self, outline->size, error);
	if (erase(self, error) < 0)
		return -1;
	if (!self->options.discard)
		return 0;
	/* A discarded block may read as anything, even as it did before it was erased. */
	return discard(self, error) < 0 ? -1 : self->is_device ? erase(self, error) : 0;
}

static int commit_disk(struct sink *sink, struct error *error)
{
	struct disk_sink *self = (struct disk_sink *)sink;
	struct stat status;

	/* No lock stops a rename. A file that never had a name is reached by its descriptor. */
	if (!self->is_device && !self->disk->place.is_descriptor &&
	    fstat(self->disk->fd, &status) == 0 && status.st_nlink == 0)
		return fail_with(error, "%s: the file was removed or replaced while it was written",
		                 self->disk->name);
	self->incomplete = false;
	return 0;
}

static void revert_disk(struct sink *sink)
{
	((struct disk_sink *)sink)->incomplete = true;
}

static void close_disk(struct sink *sink)
{
	struct error ignored;

	/* The failure may have come after the superblock was written. */
	if (((struct disk_sink *)sink)->incomplete)
		write_disk(sink, 0, (char[512]){0}, 512, &ignored);
	free(sink);
}

struct sink *disk_sink_new(const struct destination *disk, const struct disk_options *options,
                           struct error *error)
{
	static const struct sink_operations operations = {
		.begin = begin_disk,
		.write = write_disk,
		.zero = zero_disk,
		.barrier = flush_disk,
		.seal = flush_disk,
		.commit = commit_disk,
		.revert = revert_disk,
		.close = close_disk,
	};
	struct disk_sink *self = allocate_zeroed(1, sizeof(*self), error);

	if (!self)
		return NULL;
	*self = (struct disk_sink){
		.sink = {&operations, true},
		.disk = disk,
		.options = *options,
		.range = disk->range,
		.is_device = S_ISBLK(disk->status.st_mode),
	};
	return &self->sink;
}
