/* Inputs that read a descriptor: a range of a regular file, or a pipe. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "compress/input.h"
#include "host/cache_watch.h"
#include "host/io.h"
#include "host/tuning.h"

enum {
	/* Holds a pax header and the header after it. */
	SHORTEST_READ = 2048,
	/* Copying this much costs about as much as a system call. */
	SHORTEST_JUMP = 4096,
	/*
	 * If the file is not in the page cache, reading straight through beats many short seeks,
	 * and caches the data that the build will want later.
	 */
	SHORTEST_COLD_JUMP = 8 * 1024 * 1024,
	WATCH_INTERVAL = 4 * 1024 * 1024,
	STALL_MS = 10,
};

struct file_input {
	struct input input;
	int fd;
	uint64_t position;
	uint64_t left;
	size_t read_size; /* doubles while reading is sequential, and shrinks at a jump */
	struct cache_watch watch;
	uint64_t next_watch; /* the position at which to check the page cache again */
	bool is_cold;
	uint8_t buffer[];
};

static ssize_t refill_range(struct input *input, uint8_t **chunk, struct error *error)
{
	struct file_input *file = (struct file_input *)input;
	const size_t size = (size_t)min_u64(file->read_size, file->left);

	*chunk = file->buffer + INPUT_MAX_PEEK;

	const ssize_t count = read_fully_at(file->fd, *chunk, size, file->position);

	if (count < 0)
		return fail_errno(error, errno, "cannot read");
	if ((size_t)count < size)
		return fail_with(error, "the file shrank while it was read");
	file->position += size;
	file->left -= size;
	file->read_size = (size_t)min_u64(2 * file->read_size, INPUT_CHUNK_SIZE);
	return count;
}

static uint64_t jump_in_range(struct input *input, uint64_t count)
{
	struct file_input *file = (struct file_input *)input;

	if (file->position >= file->next_watch) {
		file->is_cold = cache_was_missed(&file->watch);
		if (file->is_cold)
			posix_fadvise(file->fd, 0, 0, POSIX_FADV_SEQUENTIAL);
		file->next_watch = file->position + WATCH_INTERVAL;
	}
	if (file->is_cold && count < SHORTEST_COLD_JUMP)
		return 0;
	count = min_u64(count, file->left);
	file->position += count;
	file->left -= count;
	if (count >= SHORTEST_JUMP)
		file->read_size = SHORTEST_READ;
	return count;
}

/* Never blocks for long, so that a stalled writer delays neither an error nor a cancellation. */
static ssize_t refill_pipe(struct input *input, uint8_t **chunk, struct error *error)
{
	struct file_input *file = (struct file_input *)input;

	*chunk = file->buffer + INPUT_MAX_PEEK;
	while (!atomic_load(&input->abandoned)) {
		struct pollfd wait = {.fd = file->fd, .events = POLLIN};
		const int ready = poll(&wait, 1, MONITOR_PATIENCE_MS);
		const ssize_t count = ready > 0 ? read(file->fd, *chunk, INPUT_CHUNK_SIZE) : -1;

		if (count >= 0)
			return count;
		if (ready != 0 && errno != EINTR && errno != EAGAIN)
			return fail_errno(error, errno, "cannot read");
		if (monitor_advance(input->monitor, 0, error) < 0)
			return -1;
	}
	return fail_as(error, ERROR_CANCELLED, "cancelled");
}

static bool is_pipe_stalled(struct input *input)
{
	struct pollfd wait = {.fd = ((struct file_input *)input)->fd, .events = POLLIN};

	return poll(&wait, 1, STALL_MS) == 0;
}

static void close_file(struct input *input)
{
	free(input);
}

static struct input *open_file(const struct input_type *type, int fd, uint64_t start, uint64_t size,
                               struct monitor *monitor, struct error *error)
{
	struct file_input *file = malloc(sizeof(*file) + INPUT_MAX_PEEK + INPUT_CHUNK_SIZE);

	if (!file) {
		fail_memory(error);
		return NULL;
	}
	*file = (struct file_input){.input = {.type = type, .monitor = monitor},
	                            .fd = fd,
	                            .position = start,
	                            .left = size,
	                            .read_size = SHORTEST_READ};
	return &file->input;
}

struct input *input_open_range(int fd, uint64_t start, uint64_t size, struct monitor *monitor,
                               struct error *error)
{
	static const struct input_type type = {refill_range, jump_in_range, close_file, NULL};

	return open_file(&type, fd, start, size, monitor, error);
}

struct input *input_open_pipe(int fd, struct monitor *monitor, struct error *error)
{
	static const struct input_type type = {refill_pipe, NULL, close_file, is_pipe_stalled};

	enlarge_pipe(fd);
	return open_file(&type, fd, 0, 0, monitor, error);
}
