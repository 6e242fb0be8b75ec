#include "output/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "host/io.h"

enum {
	ZEROS_SIZE = 256 * 1024,
	PIPE_SIZE = 1024 * 1024,
};

struct stream_sink {
	struct sink sink;
	const struct destination *destination;
	struct stream_options options;
	bool leaves_holes; /* it writes at the end of a regular file */
	uint64_t position;
	uint64_t size;
	char zeros[ZEROS_SIZE];
};

static int emit(struct stream_sink *self, const void *data, size_t size, struct error *error)
{
	const struct stream_options *options = &self->options;

	errno = 0;
	if (options->function ? options->function(options->context, data, size) != 0
	                      : write_fully(self->destination->fd, data, size) < 0)
		return fail_errno(error, errno, "%s: cannot write", self->destination->name);
	self->position += size;
	return 0;
}

static int leave_hole(struct stream_sink *self, uint64_t size, struct error *error)
{
	const int fd = self->destination->fd;
	const off_t end = lseek(fd, (off_t)size, SEEK_CUR);

	if (end < 0 || ftruncate(fd, end) < 0)
		return fail_errno(error, errno, "%s: cannot write", self->destination->name);
	self->position += size;
	return 0;
}

static int advance_to(struct stream_sink *self, uint64_t offset, struct error *error)
{
	if (offset < self->position)
		return fail_with(error, "internal error: a stream went back to byte %" PRIu64,
		                 offset);
	if (self->leaves_holes && offset > self->position)
		return leave_hole(self, offset - self->position, error);
	while (self->position < offset)
		if (emit(self, self->zeros, (size_t)min_u64(ZEROS_SIZE, offset - self->position),
		         error) < 0 ||
		    monitor_advance(self->options.monitor, 0, error) < 0)
			return -1;
	return 0;
}

static int begin_stream(struct sink *sink, const struct image_outline *outline, struct error *error)
{
	struct stream_sink *self = (struct stream_sink *)sink;
	const struct destination *destination = self->destination;
	const int fd = destination->fd;
	struct stat status;

	self->size = outline->size;
	if (self->options.function)
		return 0;
	/* A path such as /dev/fd/3 asks for the whole file, as a redirection would. */
	if (destination->owns_fd && S_ISREG(destination->status.st_mode) && ftruncate(fd, 0) < 0)
		return fail_errno(error, errno, "%s", destination->name);
	if (fstat(fd, &status) < 0)
		return fail_errno(error, errno, "%s", destination->name);
	self->leaves_holes = S_ISREG(status.st_mode) && lseek(fd, 0, SEEK_CUR) == status.st_size;
	/* Fewer switches between the two ends. A refusal costs only speed. */
	if (S_ISFIFO(status.st_mode) && fcntl(fd, F_GETPIPE_SZ) < PIPE_SIZE)
		fcntl(fd, F_SETPIPE_SZ, PIPE_SIZE);
	return 0;
}

static int write_stream(struct sink *sink, uint64_t offset, const void *data, size_t size,
                        struct error *error)
{
	struct stream_sink *self = (struct stream_sink *)sink;

	return advance_to(self, offset, error) < 0 ? -1 : emit(self, data, size, error);
}

static int seal_stream(struct sink *sink, struct error *error)
{
	struct stream_sink *self = (struct stream_sink *)sink;

	if (advance_to(self, self->size, error) < 0)
		return -1;
	/* A pipe has no storage to wait for. */
	if (self->options.sync && !self->options.function && fsync(self->destination->fd) < 0 &&
	    errno != EINVAL)
		return fail_errno(error, errno, "%s", self->destination->name);
	return 0;
}

static void close_stream(struct sink *sink)
{
	free(sink);
}

struct sink *stream_sink_new(const struct destination *destination,
                             const struct stream_options *options, struct error *error)
{
	static const struct sink_operations operations = {
		.begin = begin_stream,
		.write = write_stream,
		.zero = sink_write_zeros,
		.seal = seal_stream,
		.close = close_stream,
	};
	struct stream_sink *self = allocate_zeroed(1, sizeof(*self), error);

	if (!self)
		return NULL;
	self->sink.operations = &operations;
	self->destination = destination;
	self->options = *options;
	return &self->sink;
}
