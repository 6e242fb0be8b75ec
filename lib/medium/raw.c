/* A file or a block device, as it is. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/io.h"
#include "medium/backend.h"

struct raw {
	struct backend backend;
	int fd;
};

static int read_raw(struct backend *backend, uint64_t offset, void *buffer, size_t size,
                    struct error *error)
{
	const ssize_t count = read_fully_at(((struct raw *)backend)->fd, buffer, size, offset);

	if (count < 0)
		return fail_errno(error, errno, "cannot read byte %" PRIu64, offset);
	if ((size_t)count < size)
		return fail_with(error, "the image ends early, at byte %" PRIu64,
		                 offset + (uint64_t)count);
	return 0;
}

static void narrow_raw(struct backend *backend, uint64_t *start, uint64_t *end)
{
	narrow_to_data(((struct raw *)backend)->fd, start, end);
}

static void close_raw(struct backend *backend)
{
	free(backend);
}

static const struct backend_methods RAW = {"raw", read_raw, narrow_raw, close_raw};

int medium_open(struct medium *medium, int fd, struct error *error)
{
	struct stat status;

	*medium = (struct medium){0};
	if (fstat(fd, &status) < 0)
		return fail_errno(error, errno, "cannot examine it");
	if (!S_ISREG(status.st_mode) && !S_ISBLK(status.st_mode))
		return fail_with(error, "an image must be a regular file or a block device");

	const off_t size = lseek(fd, 0, SEEK_END);

	if (size < 0)
		return fail_errno(error, errno, "cannot find its size");

	struct raw *raw = malloc(sizeof(*raw));

	if (!raw)
		return fail_memory(error);
	*raw = (struct raw){{&RAW}, fd};
	*medium = (struct medium){.backend = &raw->backend, .size = (uint64_t)size};
	return 0;
}
