#include "source/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/uio.h>
#include <unistd.h>

#include "base/array.h"

struct spool {
	const struct store *store;
	const char *directory;
	uint64_t written;
	uint64_t end;
	int count;
	struct iovec pieces[IOV_MAX]; /* so that many small files take one system call */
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
	if (size == 0)
		return 0;
	if (spool->count == IOV_MAX && spool_flush(spool, error) < 0)
		return -1;
	spool->pieces[spool->count++] = (struct iovec){(void *)data, size};
	spool->end += size;
	return 0;
}

int spool_flush(struct spool *spool, struct error *error)
{
	struct iovec *piece = spool->pieces;
	int count = spool->count;

	spool->count = 0;
	while (count > 0) {
		const ssize_t result =
			pwritev(spool->store->fd, piece, count, (off_t)spool->written);

		if (result < 0 && errno == EINTR)
			continue;
		if (result <= 0)
			return fail_errno(error, result ? errno : ENOSPC,
			                  "cannot write the temporary file in %s",
			                  spool->directory);

		size_t done = (size_t)result;

		spool->written += done;
		for (; count > 0 && done >= piece->iov_len; count--)
			done -= piece++->iov_len;
		if (count > 0)
			*piece = (struct iovec){(char *)piece->iov_base + done,
			                        piece->iov_len - done};
	}
	return 0;
}

void spool_drop(struct spool *spool)
{
	spool->count = 0;
	spool->end = spool->written;
}

void spool_cut(struct spool *spool, uint64_t end)
{
	spool->written = end;
	spool_drop(spool);
	/* A failure costs only space. */
	while (ftruncate(spool->store->fd, (off_t)end) < 0 && errno == EINTR)
		continue;
}
