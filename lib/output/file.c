#include "output/file.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/text.h"
#include "host/io.h"
#include "output/huge_pages.h"
#include "output/old_file.h"
#include "output/permissions.h"
#include "output/reflink.h"
#include "output/staged_file.h"

#define SMALLEST_PREALLOCATION MiB
#define SMALLEST_EARLY_WRITEBACK (256 * KiB)

struct file_sink {
	struct sink sink;
	const struct destination *destination;
	struct staged_file file;
	struct file_options options;
	bool can_share;
	bool is_flushed;
	struct stat model; /* the file whose permissions it has, or zeroed */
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

/* Preallocating is slower on tmpfs. */
static int suit_filesystem(struct file_sink *self, const struct image_outline *outline,
                           struct error *error)
{
	struct statfs filesystem;

	if (fstatfs(self->file.fd, &filesystem) < 0)
		return 0;

	const uint32_t type = (uint32_t)filesystem.f_type;

	self->can_share = type == XFS_SUPER_MAGIC || type == BTRFS_SUPER_MAGIC;
	if (type == EXT4_SUPER_MAGIC || type == XFS_SUPER_MAGIC)
		preallocate(self->file.fd, outline);
	if (type != TMPFS_MAGIC)
		return 0;
	return provide_huge_pages(self->file.fd, outline, self->options.jobs, self->options.monitor,
	                          error) < 0
	               ? -1
	               : 0;
}

static bool needs_flush(const struct file_sink *self, bool replaces)
{
	return self->options.sync || (replaces && self->options.flush_on_replace);
}

static int flush(struct file_sink *self, bool replaces, struct error *error)
{
	if (self->is_flushed || !needs_flush(self, replaces))
		return 0;
	self->is_flushed = true;
	return fsync(self->file.fd) < 0 ? fail_errno(error, errno, "%s", self->destination->name)
	                                : 0;
}

static bool is_unchanged(const struct stat *before, const struct stat *now)
{
	return before->st_ino == now->st_ino && before->st_ctim.tv_sec == now->st_ctim.tv_sec &&
	       before->st_ctim.tv_nsec == now->st_ctim.tv_nsec;
}

static int take_permissions(struct file_sink *self, const struct stat *old, struct error *error)
{
	const char *name = self->destination->name;

	if (is_unchanged(&self->model, old))
		return 0;
	self->model = *old;

	const enum inheritance result = inherit_permissions(self->file.fd, name, old);

	if (result == INHERITANCE_NARROWED)
		monitor_warn(self->options.monitor,
		             "%s: cannot keep its group, ACL or label, so fewer users have access",
		             name);
	return result == INHERITANCE_FAILED
	               ? fail_errno(error, errno, "%s: cannot keep its permissions", name)
	               : 0;
}

static int begin_file(struct sink *sink, const struct image_outline *outline, struct error *error)
{
	struct file_sink *self = (struct file_sink *)sink;
	const struct destination *destination = self->destination;
	struct stat old;
	const bool replaces = stat(destination->name, &old) == 0;

	if (staged_file_create(&self->file, &destination->place,
	                       replaces ? S_IRUSR | S_IWUSR : DEFFILEMODE) < 0)
		return fail_errno(error, errno, "%s: cannot create a file in %s", destination->name,
		                  destination->place.directory);
	if (replaces && take_permissions(self, &old, error) < 0)
		return -1;
	if (ftruncate(self->file.fd, (off_t)outline->size) < 0)
		return fail_errno(error, errno, "%s: cannot make a file of %s", destination->name,
		                  size_text(outline->size).text);
	return suit_filesystem(self, outline, error);
}

static int write_file(struct sink *sink, uint64_t offset, const void *data, size_t size,
                      struct error *error)
{
	struct file_sink *self = (struct file_sink *)sink;

	if (write_fully_at(self->file.fd, data, size, offset) < 0)
		return fail_errno(error, errno, "%s", self->destination->name);
	/* The disk then works while the build does. The flush reports any failure. */
	if (size >= SMALLEST_EARLY_WRITEBACK && needs_flush(self, self->destination->exists))
		sync_file_range(self->file.fd, (off_t)offset, (off_t)size, SYNC_FILE_RANGE_WRITE);
	return 0;
}

static bool share_file(struct sink *sink, uint64_t offset, int fd, struct span range)
{
	const struct file_sink *self = (struct file_sink *)sink;

	return self->can_share && reflink_range(self->file.fd, offset, fd, range);
}

static int seal_file(struct sink *sink, struct error *error)
{
	struct file_sink *self = (struct file_sink *)sink;
	const char *name = self->destination->name;
	struct stat old;

	if (flush(self, stat(name, &old) == 0, error) < 0)
		return -1;
	return staged_file_seal(&self->file) < 0 ? fail_errno(error, errno, "%s", name) : 0;
}

static int fail_to_rename(const struct file_sink *self, struct error *error)
{
	return fail_errno(error, errno, "%s: cannot put the new file in its place",
	                  self->destination->name);
}

/* What has the name now need not be what had it when the build began. */
static int replace(struct file_sink *self, struct error *error)
{
	const struct destination *destination = self->destination;
	struct stat old;

	if (fstatat(self->file.directory, self->file.name, &old, AT_SYMLINK_NOFOLLOW) < 0)
		return fail_to_rename(self, error);
	if (destination->must_be_new || !S_ISREG(old.st_mode))
		return fail_with(error, "%s: another process has created it meanwhile",
		                 destination->name);
	if (check_old_file(destination, error) < 0 || take_permissions(self, &old, error) < 0 ||
	    flush(self, true, error) < 0)
		return -1;
	return staged_file_replace(&self->file) < 0 ? fail_to_rename(self, error) : 0;
}

static int commit_file(struct sink *sink, struct error *error)
{
	struct file_sink *self = (struct file_sink *)sink;
	const char *name = self->destination->name;

	if (staged_file_add(&self->file) < 0 &&
	    (errno == EEXIST ? replace(self, error) : fail_to_rename(self, error)) < 0)
		return -1;
	if (!self->options.sync || staged_file_sync_name(&self->file) == 0)
		return 0;
	if (self->file.state != STAGED_FINAL)
		return fail_errno(error, errno, "%s: cannot flush its directory", name);
	monitor_warn(self->options.monitor, "%s is replaced, but its directory is not flushed: %s",
	             name, strerror(errno));
	return 0;
}

static void revert_file(struct sink *sink)
{
	struct file_sink *self = (struct file_sink *)sink;

	if (!staged_file_revert(&self->file))
		monitor_warn(self->options.monitor, "%s is already the new file, and stays",
		             self->destination->name);
}

static void close_file(struct sink *sink)
{
	struct file_sink *self = (struct file_sink *)sink;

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
		.revert = revert_file,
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
