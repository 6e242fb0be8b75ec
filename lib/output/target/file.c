/* A sparse file that is written without a name, and then takes its name atomically. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "host/io.h"
#include "host/permissions.h"
#include "host/reflink.h"
#include "host/tuning.h"
#include "output/target/methods.h"
#include "output/target/old_file.h"

static int flush(struct target *target, bool replaces, struct error *error)
{
	const bool is_needed =
		target->options.sync || (replaces && target->options.flush_on_replace);

	if (target->file.is_flushed || !is_needed)
		return 0;
	target->file.is_flushed = true;
	return fsync(target->file.staged.fd) < 0 ? fail_errno(error, errno, "%s", target->name) : 0;
}

static bool is_unchanged(const struct stat *before, const struct stat *now)
{
	return before->st_ino == now->st_ino && before->st_ctim.tv_sec == now->st_ctim.tv_sec &&
	       before->st_ctim.tv_nsec == now->st_ctim.tv_nsec;
}

static int take_permissions(struct target *target, const struct stat *old, struct error *error)
{
	const char *name = target->name;

	if (is_unchanged(&target->file.model, old))
		return 0;
	target->file.model = *old;

	const enum inheritance result = inherit_permissions(target->file.staged.fd, name, old);

	if (result == INHERITANCE_NARROWED)
		monitor_warn(target->options.monitor,
		             "%s: cannot keep its group, ACL or label, so fewer users have access",
		             name);
	return result == INHERITANCE_FAILED
	               ? fail_errno(error, errno, "%s: cannot keep its permissions", name)
	               : 0;
}

static int begin_file(struct target *target, uint64_t size, const struct span_list *spans,
                      struct error *error)
{
	struct stat old;
	const bool replaces = stat(target->name, &old) == 0;

	target->file.staged = STAGED_FILE_NONE;
	if (staged_file_create(&target->file.staged, &target->place,
	                       replaces ? S_IRUSR | S_IWUSR : DEFFILEMODE) < 0)
		return fail_errno(error, errno, "%s: cannot create a file in %s", target->name,
		                  target->place.directory);
	if (replaces && take_permissions(target, &old, error) < 0)
		return -1;
	if (ftruncate(target->file.staged.fd, (off_t)size) < 0)
		return fail_errno(error, errno, "%s: cannot make a file of %s", target->name,
		                  size_text(size).text);
	write_behind_begin(&target->behind, target->file.staged.fd);
	target->file.can_share = can_reflink(target->file.staged.fd);
	return prepare_file_spans(target->file.staged.fd, spans, target->options.jobs,
	                          target->options.monitor, error);
}

static int write_file(struct target *target, uint64_t offset, const void *data, size_t size,
                      struct error *error)
{
	if (write_fully_at(target->file.staged.fd, data, size, offset) < 0)
		return fail_errno(error, errno, "%s", target->name);
	write_behind_add(&target->behind, (struct span){offset, size});
	return 0;
}

/* Copying tools take even preallocated blocks for holes, so by default zeros are written. */
static int zero_file(struct target *target, struct span range, struct error *error)
{
	if (target->options.allocates_zeros && allocate_zeros(target->file.staged.fd, range))
		return 0;
	return write_zeros(target, range, error);
}

bool target_can_share(const struct target *target)
{
	return target->file.can_share;
}

bool target_share(struct target *target, uint64_t offset, int fd, struct span range)
{
	return reflink_range(target->file.staged.fd, offset, fd, range);
}

static int seal_file(struct target *target, struct error *error)
{
	const char *name = target->name;
	struct stat old;

	if (flush(target, stat(name, &old) == 0, error) < 0)
		return -1;
	return staged_file_seal(&target->file.staged) < 0 ? fail_errno(error, errno, "%s", name)
	                                                  : 0;
}

static int fail_to_rename(const struct target *target, struct error *error)
{
	return fail_errno(error, errno, "%s: cannot put the new file in its place", target->name);
}

/* The old file is checked again, because another may have taken its name during the build. */
static int replace(struct target *target, struct error *error)
{
	struct stat old;

	if (fstatat(target->file.staged.directory, target->file.staged.name, &old,
	            AT_SYMLINK_NOFOLLOW) < 0)
		return fail_to_rename(target, error);
	if (target->file.must_be_new || !S_ISREG(old.st_mode))
		return fail_with(error, "%s: another process has created it meanwhile",
		                 target->name);
	if (check_old_file(target, error) < 0 || take_permissions(target, &old, error) < 0 ||
	    flush(target, true, error) < 0)
		return -1;
	return staged_file_replace(&target->file.staged) < 0 ? fail_to_rename(target, error) : 0;
}

static int commit_file(struct target *target, struct error *error)
{
	const char *name = target->name;

	if (staged_file_add(&target->file.staged) < 0 &&
	    (errno == EEXIST ? replace(target, error) : fail_to_rename(target, error)) < 0)
		return -1;
	if (!target->options.sync || staged_file_sync_name(&target->file.staged) == 0)
		return 0;
	if (target->file.staged.state != STAGED_FINAL)
		return fail_errno(error, errno, "%s: cannot flush its directory", name);
	monitor_warn(target->options.monitor,
	             "%s is replaced, but its directory is not flushed: %s", name, strerror(errno));
	return 0;
}

static void revert_file(struct target *target)
{
	if (!staged_file_revert(&target->file.staged))
		monitor_warn(target->options.monitor, "%s is already the new file, and stays",
		             target->name);
}

static void end_file(struct target *target)
{
	staged_file_close(&target->file.staged);
}

const struct target_methods FILE_METHODS = {
	.begin = begin_file,
	.write = write_file,
	.zero = zero_file,
	.seal = seal_file,
	.commit = commit_file,
	.revert = revert_file,
	.end = end_file,
};
