/* Finds out what kind of target a path or a descriptor is, and refuses what cannot be written. */
#include "output/target/target.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "host/file_users.h"
#include "output/target/device_probe.h"
#include "output/target/old_file.h"

static int open_as(struct target *target, int flags, struct error *error)
{
	const char *name = target->name;

	target->fd = open(name, flags | O_CLOEXEC | O_NOCTTY);
	target->owns_fd = target->fd >= 0;
	if (target->owns_fd)
		return 0;
	if (errno == EBUSY && (flags & O_EXCL))
		return fail_with(error, "%s: the device or a partition of it is in use; unmount it",
		                 name);
	return fail_errno(error, errno, "%s", name);
}

static int refuse_terminal(const struct target *target, struct error *error)
{
	if (!isatty(target->fd))
		return 0;
	return fail_usage(error, "%s is a terminal; send the image to a file or a pipe",
	                  target->name);
}

static int open_stream(struct target *target, const struct target_request *request,
                       struct error *error)
{
	target->kind = TARGET_STREAM;
	if (!is_whole_disk(&request->part))
		return fail_usage(error,
		                  "%s: %s needs a disk image or a block device, not a stream",
		                  request->path, option_of(&request->part));
	if (request->in_place)
		return fail_with(error, "%s: not a file or a block device", request->path);
	if (request->only_looking)
		return 0;
	if (open_as(target, O_WRONLY, error) < 0)
		return -1;
	return refuse_terminal(target, error);
}

/* The file behind a path such as /dev/fd/3 is emptied, and then takes a stream. */
static int open_descriptor(struct target *target, const struct target_request *request,
                           struct error *error)
{
	if (open_stream(target, request, error) < 0)
		return -1;
	if (target->owns_fd && claim_file_range(target->fd, (struct span){0}, error) < 0)
		return fail_in(error, "%s", request->path);
	return 0;
}

static int open_device(struct target *target, const struct target_request *request,
                       struct error *error)
{
	const bool is_block_device = S_ISBLK(target->status.st_mode);
	const int flags =
		request->only_looking ? O_RDONLY : O_RDWR | (is_block_device ? O_EXCL : 0);

	target->kind = TARGET_DEVICE;
	if (is_block_device && request->recreate)
		return fail_usage(error, "%s is a block device; leave out the option 'file'",
		                  request->path);
	if (open_as(target, flags, error) < 0)
		return -1;
	return device_probe(target, request, error) < 0 ? fail_in(error, "%s", request->path) : 0;
}

static int open_file(struct target *target, const struct target_request *request,
                     struct error *error)
{
	const char *directory = target->place.directory;

	target->kind = TARGET_FILE;
	/* A mistyped device name would otherwise create a regular file on devtmpfs. */
	if (!target->exists && strcmp(directory, "/dev") == 0)
		return fail_with(error, "%s: no such device", request->path);
	if (!request->only_looking && faccessat(AT_FDCWD, directory, W_OK | X_OK, AT_EACCESS) < 0)
		return fail_errno(error, errno, "%s: cannot create a file in %s", request->path,
		                  directory);
	return 0;
}

static int open_missing(struct target *target, const struct target_request *request,
                        struct error *error)
{
	if (!is_whole_disk(&request->part))
		return fail_with(error, "%s does not exist, and %s writes into an existing disk",
		                 request->path, option_of(&request->part));
	if (request->in_place && !request->recreate)
		return fail_errno(error, ENOENT, "%s", request->path);
	if (place_find(request->path, &target->place, error) < 0)
		return -1;
	target->file.must_be_new = request->in_place;
	return open_file(target, request, error);
}

int target_open(struct target *target, const struct target_request *request, struct error *error)
{
	*target = (struct target){
		.name = request->path,
		.force = request->force,
		.is_for_disk = request->is_for_disk,
		.fd = -1,
	};
	target->exists = stat(request->path, &target->status) == 0;
	if (!target->exists)
		return errno == ENOENT ? open_missing(target, request, error)
		                       : fail_errno(error, errno, "%s", request->path);

	const mode_t mode = target->status.st_mode;

	if (S_ISDIR(mode))
		return fail_errno(error, EISDIR, "%s", request->path);
	if (S_ISBLK(mode))
		return open_device(target, request, error);
	if (!S_ISREG(mode))
		return open_stream(target, request, error);
	if (place_find(request->path, &target->place, error) < 0)
		return -1;
	if (request->in_place || !is_whole_disk(&request->part))
		return open_device(target, request, error);
	if (check_old_file(target, error) < 0)
		return -1;
	if (target->place.is_descriptor)
		return open_descriptor(target, request, error);
	return open_file(target, request, error);
}

int target_from_fd(struct target *target, int fd, struct error *error)
{
	*target = (struct target){
		.kind = TARGET_STREAM,
		.name = fd == STDOUT_FILENO ? "standard output" : "the output",
		.exists = true,
		.fd = fd,
	};
	if (fstat(fd, &target->status) < 0)
		return fail_errno(error, errno, "%s", target->name);
	return refuse_terminal(target, error);
}

void target_from_function(struct target *target, stream_function *function, void *context)
{
	*target = (struct target){
		.kind = TARGET_STREAM,
		.name = "the output",
		.fd = -1,
		.stream = {.function = function, .context = context},
	};
}

bool same_target(const struct target *a, const struct target *b)
{
	const struct stat *x = &a->status;
	const struct stat *y = &b->status;

	if (!a->exists || !b->exists)
		return a->kind == TARGET_FILE && b->kind == TARGET_FILE &&
		       same_place(&a->place, &b->place);
	if (S_ISBLK(x->st_mode) && S_ISBLK(y->st_mode))
		return x->st_rdev == y->st_rdev;
	return !S_ISCHR(x->st_mode) && x->st_dev == y->st_dev && x->st_ino == y->st_ino;
}
