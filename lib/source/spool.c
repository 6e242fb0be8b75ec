#include "source/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/array.h"
#include "host/io.h"

/*
 * Writes end at multiples of this, so that Linux can cache each in one folio. These pages must
 * stay, and larger folios are no faster, but harder to find.
 */
#define WRITE_SIZE (64 * KiB)

struct spool {
	const struct store *store;
	const char *directory;
	uint64_t written;
	uint64_t end;
	uint8_t waiting[WRITE_SIZE]; /* each byte at its offset modulo the size */
};

/* Returns a descriptor, or -1 with errno set. */
static int open_unlinked(const char *directory)
{
	char path[PATH_MAX];
	int fd = open(directory, O_TMPFILE | O_RDWR | O_EXCL | O_CLOEXEC, 0600);

	if (fd >= 0)
		return fd;
	if (snprintf(path, sizeof(path), "%s/.xfspack-XXXXXX", directory) >= (int)sizeof(path)) {
		errno = ENAMETOOLONG;
		return -1;
	}
	fd = mkostemp(path, O_CLOEXEC);
	if (fd >= 0 && unlink(path) < 0) {
		const int cause = errno;

		close(fd);
		errno = cause;
		return -1;
	}
	return fd;
}

struct spool *spool_new(struct tree *tree, const char *const directories[2], struct error *error)
{
	const char *fallback = directories[1] ? directories[1] : P_tmpdir;
	struct spool *spool = allocate_zeroed(1, sizeof(*spool), error);

	if (!spool)
		return NULL;
	spool->directory = directories[0];

	int fd = spool->directory ? open_unlinked(spool->directory) : -1;

	if (fd < 0) {
		spool->directory = fallback;
		fd = open_unlinked(fallback);
	}
	if (fd < 0)
		fail_errno(error, errno, "cannot make a temporary file in %s", fallback);
	else
		spool->store = store_add(tree, fd, "the temporary file", false, error);
	if (spool->store)
		return spool;
	free(spool);
	return NULL;
}

void spool_free(struct spool *spool)
{
	free(spool);
}

const struct store *spool_store(const struct spool *spool)
{
	return spool->store;
}

uint64_t spool_end(const struct spool *spool)
{
	return spool->end;
}

int spool_append(struct spool *spool, const void *data, size_t size, struct error *error)
{
	for (size_t done = 0, part; done < size; done += part) {
		const size_t at = (size_t)(spool->end % WRITE_SIZE);

		part = (size_t)min_u64(size - done, WRITE_SIZE - at);
		memcpy(spool->waiting + at, (const uint8_t *)data + done, part);
		spool->end += part;
		if (spool->end % WRITE_SIZE == 0 && spool_flush(spool, error) < 0)
			return -1;
	}
	return 0;
}

int spool_flush(struct spool *spool, struct error *error)
{
	if (write_fully_at(spool->store->fd, spool->waiting + spool->written % WRITE_SIZE,
	                   (size_t)(spool->end - spool->written), spool->written) < 0)
		return fail_errno(error, errno, "cannot write the temporary file in %s",
		                  spool->directory);
	spool->written = spool->end;
	return 0;
}

void spool_cut(struct spool *spool, uint64_t end)
{
	spool->end = spool->written = end;
	/* A failure costs only space. */
	while (ftruncate(spool->store->fd, (off_t)end) < 0 && errno == EINTR)
		continue;
}
