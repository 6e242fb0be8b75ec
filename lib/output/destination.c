#include "output/destination.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "output/disk_probe.h"
#include "output/file_users.h"
#include "output/old_file.h"

static int open_as(struct destination *destination, int flags, struct error *error)
{
	const char *name = destination->name;

	destination->fd = open(name, flags | O_CLOEXEC | O_NOCTTY);
	destination->owns_fd = destination->fd >= 0;
	if (destination->owns_fd)
		return 0;
	if (errno == EBUSY && (flags & O_EXCL))
		return fail_with(error, "%s: the device or a partition of it is in use; unmount it",
		                 name);
	return fail_errno(error, errno, "%s", name);
}

static int refuse_terminal(const struct destination *destination, struct error *error)
{
	if (!isatty(destination->fd))
		return 0;
	return fail_usage(error, "%s is a terminal; send the image to a file or a pipe",
	                  destination->name);
}

static int open_stream(struct destination *destination, const struct destination_request *request,
                       struct error *error)
{
	destination->kind = DESTINATION_STREAM;
	if (!is_whole_disk(&request->part))
		return fail_usage(error,
		                  "%s: %s needs a disk image or a block device, not a stream",
		                  request->path, option_of(&request->part));
	if (request->in_place)
		return fail_with(error, "%s: not a file or a block device", request->path);
	if (request->only_looking)
		return 0;
	if (open_as(destination, O_WRONLY, error) < 0)
		return -1;
	return refuse_terminal(destination, error);
}

/* The file behind a path such as /dev/fd/3 is emptied, and then takes a stream. */
static int open_descriptor(struct destination *destination,
                           const struct destination_request *request, struct error *error)
{
	if (open_stream(destination, request, error) < 0)
		return -1;
	if (destination->owns_fd && claim_file_range(destination->fd, (struct span){0}, error) < 0)
		return fail_in(error, "%s", request->path);
	return 0;
}

static int open_disk(struct destination *destination, const struct destination_request *request,
                     struct error *error)
{
	const bool is_device = S_ISBLK(destination->status.st_mode);
	const int flags = request->only_looking ? O_RDONLY : O_RDWR | (is_device ? O_EXCL : 0);

	destination->kind = DESTINATION_DISK;
	if (is_device && request->recreate)
		return fail_usage(error, "%s is a block device; leave out the option 'file'",
		                  request->path);
	if (open_as(destination, flags, error) < 0)
		return -1;
	return disk_probe(destination, request, error) < 0 ? fail_in(error, "%s", request->path)
	                                                   : 0;
}

static int open_file(struct destination *destination, const struct destination_request *request,
                     struct error *error)
{
	const char *directory = destination->place.directory;

	destination->kind = DESTINATION_FILE;
	/* A mistyped device would otherwise become a file in memory. */
	if (!destination->exists && strcmp(directory, "/dev") == 0)
		return fail_with(error, "%s: no such device", request->path);
	if (!request->only_looking && faccessat(AT_FDCWD, directory, W_OK | X_OK, AT_EACCESS) < 0)
		return fail_errno(error, errno, "%s: cannot create a file in %s", request->path,
		                  directory);
	return 0;
}

static int open_missing(struct destination *destination, const struct destination_request *request,
                        struct error *error)
{
	if (!is_whole_disk(&request->part))
		return fail_with(error, "%s does not exist, and %s writes into an existing disk",
		                 request->path, option_of(&request->part));
	if (request->in_place && !request->recreate)
		return fail_errno(error, ENOENT, "%s", request->path);
	if (place_find(request->path, &destination->place, error) < 0)
		return -1;
	destination->must_be_new = request->in_place;
	return open_file(destination, request, error);
}

int destination_open(struct destination *destination, const struct destination_request *request,
                     struct error *error)
{
	*destination = (struct destination){
		.name = request->path,

		.force = request->force,
		.fd = -1,
	};
	destination->exists = stat(request->path, &destination->status) == 0;
	if (!destination->exists)
		return errno == ENOENT ? open_missing(destination, request, error)
		                       : fail_errno(error, errno, "%s", request->path);

	const mode_t mode = destination->status.st_mode;

	if (S_ISDIR(mode))
		return fail_errno(error, EISDIR, "%s", request->path);
	if (S_ISBLK(mode))
		return open_disk(destination, request, error);
	if (!S_ISREG(mode))
		return open_stream(destination, request, error);
	if (place_find(request->path, &destination->place, error) < 0)
		return -1;
	if (request->in_place || !is_whole_disk(&request->part))
		return open_disk(destination, request, error);
	if (check_old_file(destination, error) < 0)
		return -1;
	if (destination->place.is_descriptor)
		return open_descriptor(destination, request, error);
	return open_file(destination, request, error);
}

int destination_from_fd(struct destination *destination, int fd, struct error *error)
{
	*destination = (struct destination){
		.kind = DESTINATION_STREAM,
		.name = fd == STDOUT_FILENO ? "standard output" : "the output",
		.exists = true,
		.fd = fd,
	};
	if (fstat(fd, &destination->status) < 0)
		return fail_errno(error, errno, "%s", destination->name);
	return refuse_terminal(destination, error);
}

void destination_close(struct destination *destination)
{
	if (destination->owns_fd)
		close(destination->fd);
	destination->owns_fd = false;
}

bool same_destination(const struct destination *a, const struct destination *b)
{
	const struct stat *x = &a->status;
	const struct stat *y = &b->status;

	if (!a->exists || !b->exists)
		return a->kind == DESTINATION_FILE && b->kind == DESTINATION_FILE &&
		       same_place(&a->place, &b->place);
	if (S_ISBLK(x->st_mode) && S_ISBLK(y->st_mode))
		return x->st_rdev == y->st_rdev;
	return !S_ISCHR(x->st_mode) && x->st_dev == y->st_dev && x->st_ino == y->st_ino;
}
