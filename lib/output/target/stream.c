/* Every byte in order, with zeros for free space, to a descriptor or a function. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "host/io.h"
#include "host/tuning.h"
#include "output/target/methods.h"

#define ZEROS_SIZE (256 * KiB)

static int put(struct target *target, const void *data, size_t size, struct error *error)
{
	struct stream_target *stream = &target->stream;

	errno = 0;
	if (stream->function ? stream->function(stream->context, data, size) != 0
	                     : write_fully(target->fd, data, size) < 0)
		return fail_errno(error, errno, "%s: cannot write", target->name);
	write_behind_add_latest(&target->behind, size);
	stream->position += size;
	return 0;
}

static int leave_hole(struct target *target, uint64_t size, struct error *error)
{
	const off_t end = lseek(target->fd, (off_t)size, SEEK_CUR);

	if (end < 0 || ftruncate(target->fd, end) < 0)
		return fail_errno(error, errno, "%s: cannot write", target->name);
	target->stream.position += size;
	return 0;
}

/* A pipe takes the pages of zeros without a copy. If it refuses, a write works or says why not. */
static int put_zeros(struct target *target, size_t size, struct error *error)
{
	struct stream_target *stream = &target->stream;
	const ssize_t lent =
		stream->is_pipe ? vmsplice(target->fd, &(struct iovec){stream->zeros, size}, 1, 0)
				: 0;

	if (lent <= 0)
		return put(target, stream->zeros, size, error);
	stream->position += (size_t)lent;
	return 0;
}

static int advance_to(struct target *target, uint64_t offset, struct error *error)
{
	const struct stream_target *stream = &target->stream;

	if (stream->leaves_holes && offset > stream->position)
		return leave_hole(target, offset - stream->position, error);
	while (stream->position < offset)
		if (put_zeros(target, (size_t)min_u64(ZEROS_SIZE, offset - stream->position),
		              error) < 0 ||
		    monitor_advance(target->options.monitor, 0, error) < 0)
			return -1;
	return 0;
}

static int begin_stream(struct target *target, uint64_t size, const struct span_list *spans,
                        struct error *error)
{
	struct stream_target *stream = &target->stream;
	const int fd = target->fd;
	struct stat status;

	(void)spans;
	stream->size = size;
	/* Not from the heap, whose pages could be written while they still wait in a pipe. */
	stream->zeros = mmap(NULL, ZEROS_SIZE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (stream->zeros == MAP_FAILED)
		return fail_memory(error);
	if (stream->function)
		return 0;
	/* A path such as /dev/fd/3 asks for the whole file, as a redirection would. */
	if (target->owns_fd && S_ISREG(target->status.st_mode) && ftruncate(fd, 0) < 0)
		return fail_errno(error, errno, "%s", target->name);
	if (fstat(fd, &status) < 0)
		return fail_errno(error, errno, "%s", target->name);
	stream->leaves_holes = S_ISREG(status.st_mode) && lseek(fd, 0, SEEK_CUR) == status.st_size;
	write_behind_begin(&target->behind, fd);
	stream->is_pipe = S_ISFIFO(status.st_mode);
	if (stream->is_pipe)
		enlarge_pipe(fd);
	return 0;
}

static int write_stream(struct target *target, uint64_t offset, const void *data, size_t size,
                        struct error *error)
{
	if (offset < target->stream.position)
		return fail_with(error, "internal error: a stream went back to byte %" PRIu64,
		                 offset);
	return advance_to(target, offset, error) < 0 ? -1 : put(target, data, size, error);
}

static int seal_stream(struct target *target, struct error *error)
{
	if (advance_to(target, target->stream.size, error) < 0)
		return -1;
	/* For a pipe, fsync(2) fails with EINVAL. */
	if (target->options.sync && !target->stream.function && fsync(target->fd) < 0 &&
	    errno != EINVAL)
		return fail_errno(error, errno, "%s", target->name);
	return 0;
}

static void end_stream(struct target *target)
{
	if (target->stream.zeros != MAP_FAILED)
		munmap(target->stream.zeros, ZEROS_SIZE);
}

const struct target_methods STREAM_METHODS = {
	.begin = begin_stream,
	.write = write_stream,
	.seal = seal_stream,
	.end = end_stream,
};
