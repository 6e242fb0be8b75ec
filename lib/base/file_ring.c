#include "base/file_ring.h"

#include <stddef.h>

#ifdef HAVE_LIBURING

#include <errno.h>
#include <fcntl.h>
#include <liburing.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/uio.h>

enum {
	STEPS_PER_READ = 2,
	OPENING = FILE_RING_CAPACITY, /* tags an open; a read is tagged with its number */
};

struct file_ring {
	struct io_uring queues;
	struct open_how how;
	bool is_stuck; /* on steps that Linux did not take, and that must never run */
};

struct file_ring *file_ring_new(void)
{
	/* A filter might kill the process rather than refuse the call. */
	struct file_ring *ring = prctl(PR_GET_SECCOMP) > 0 ? NULL : calloc(1, sizeof(*ring));

	if (!ring || io_uring_queue_init(FILE_RING_CAPACITY * STEPS_PER_READ, &ring->queues,
	                                 IORING_SETUP_COOP_TASKRUN) < 0) {
		free(ring);
		return NULL;
	}
	if (io_uring_register_files_sparse(&ring->queues, FILE_RING_CAPACITY) < 0) {
		file_ring_free(ring);
		return NULL;
	}
	ring->how.flags = O_RDONLY | O_NOCTTY | O_NONBLOCK | O_NOFOLLOW | O_NOATIME;
	ring->how.resolve = RESOLVE_CACHED;
	return ring;
}

void file_ring_free(struct file_ring *ring)
{
	if (!ring)
		return;
	/* Left to itself, Linux would close the files later, and keep their mount busy. */
	io_uring_unregister_files(&ring->queues);
	io_uring_queue_exit(&ring->queues);
	free(ring);
}

/* A slot's new file closes its old one. The link keeps the old one from being read instead. */
static void queue_read(struct file_ring *ring, int directory_fd, const struct ring_read *read,
                       unsigned slot)
{
	struct io_uring_sqe *opening = io_uring_get_sqe(&ring->queues);
	struct io_uring_sqe *reading = io_uring_get_sqe(&ring->queues);

	io_uring_prep_openat2_direct(opening, directory_fd, read->name, &ring->how, slot);
	io_uring_sqe_set_flags(opening, IOSQE_IO_LINK);
	io_uring_sqe_set_data64(opening, OPENING);
	io_uring_prep_read(reading, (int)slot, read->buffer, read->size, 0);
	io_uring_sqe_set_flags(reading, IOSQE_FIXED_FILE);
	io_uring_sqe_set_data64(reading, slot);
	reading->rw_flags = RWF_NOWAIT;
}

static int await_step(struct file_ring *ring, struct ring_read *reads, struct error *error)
{
	struct io_uring_cqe *step;
	int result;

	while ((result = io_uring_wait_cqe(&ring->queues, &step)) == -EINTR)
		continue;
	if (result < 0)
		return fail_errno(error, -result, "cannot wait for files to be read");
	if (step->user_data != OPENING)
		reads[step->user_data].is_done = step->res == (int64_t)reads[step->user_data].size;
	else if (step->res == -EPERM) /* only a file's owner may spare its access time */
		ring->how.flags &= ~(uint64_t)O_NOATIME;
	io_uring_cqe_seen(&ring->queues, step);
	return 0;
}

int file_ring_read(struct file_ring *ring, int directory_fd, struct ring_read *reads,
                   unsigned count, struct error *error)
{
	for (unsigned i = 0; i < count; i++)
		reads[i].is_done = false;
	if (ring->is_stuck)
		return 0;
	for (unsigned i = 0; i < count; i++)
		queue_read(ring, directory_fd, &reads[i], i);

	const int taken = io_uring_submit(&ring->queues);

	ring->is_stuck = taken != (int)(count * STEPS_PER_READ);
	for (int i = 0; i < taken; i++)
		if (await_step(ring, reads, error) < 0)
			return -1;
	return 0;
}

#else

struct file_ring *file_ring_new(void)
{
	return NULL;
}

void file_ring_free(struct file_ring *ring)
{
	(void)ring;
}

int file_ring_read(struct file_ring *ring, int directory_fd, struct ring_read *reads,
                   unsigned count, struct error *error)
{
	(void)ring, (void)directory_fd, (void)reads, (void)count;
	return fail_with(error, "this build has no io_uring");
}

#endif
