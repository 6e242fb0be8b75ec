#include "host/write_behind.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "host/tuning.h"

#define SMALLEST_RANGE (64 * KiB)
/* A smaller output stays in the cache, and costs no thread. */
#define SMALLEST_OUTPUT (16 * MiB)
/* The thread wakes for this much, and the end may wait for as much to be stored. */
#define STEP_SIZE (8 * MiB)
/* Enough to keep fast storage busy while the thread waits for a processor. */
#define STEPS_IN_FLIGHT 4

struct step {
	size_t count;
	struct span ranges[STEP_SIZE / SMALLEST_RANGE];
};

static void add_to_step(struct step *step, struct span range)
{
	for (size_t i = 0; i < step->count; i++)
		if (span_end(&step->ranges[i]) == range.offset) {
			step->ranges[i].length += range.length;
			return;
		}
	step->ranges[step->count++] = range;
}

/* Waits until there is enough for a step. Returns false to stop. */
static bool take_step(struct write_behind *behind, struct step *step)
{
	pthread_mutex_lock(&behind->lock);
	while (!behind->is_stopping && behind->waiting_bytes < STEP_SIZE)
		pthread_cond_wait(&behind->has_work, &behind->lock);

	const bool goes_on = !behind->is_stopping;

	step->count = 0;
	for (uint64_t size = 0; goes_on && size < STEP_SIZE;) {
		const struct span range = behind->written.items[behind->taken++];

		add_to_step(step, range);
		size += range.length;
		behind->waiting_bytes -= range.length;
	}
	pthread_mutex_unlock(&behind->lock);
	return goes_on;
}

/* Starts writing dirty pages, and frees clean ones. It passes overlayfs, unlike sync_file_range. */
static void release(int fd, const struct span *range)
{
	posix_fadvise(fd, (off_t)range->offset, (off_t)range->length, POSIX_FADV_DONTNEED);
}

/* On overlayfs this does not wait, so pages are freed only if the storage is the faster side. */
static int await_storage(int fd, const struct span *range)
{
	return sync_file_range(fd, (off_t)range->offset, (off_t)range->length,
	                       SYNC_FILE_RANGE_WAIT_BEFORE);
}

static void start_step(int fd, const struct step *step)
{
	for (size_t i = 0; i < step->count; i++)
		release(fd, &step->ranges[i]);
}

static int finish_step(int fd, const struct step *step)
{
	for (size_t i = 0; i < step->count; i++) {
		if (await_storage(fd, &step->ranges[i]) < 0)
			return -1;
		release(fd, &step->ranges[i]);
	}
	return 0;
}

static void *follow_writers(void *argument)
{
	struct write_behind *behind = argument;
	struct step steps[STEPS_IN_FLIGHT] = {0};

	for (size_t next = 0; take_step(behind, &steps[next]);) {
		start_step(behind->fd, &steps[next]);
		next = (next + 1) % STEPS_IN_FLIGHT;
		if (finish_step(behind->fd, &steps[next]) < 0) {
			behind->errnum = errno;
			break;
		}
	}
	return NULL;
}

/* With no flags, sync_file_range(2) only shows whether a sandbox forbids it. */
static bool has_storage(int fd)
{
	struct stat status;

	return fstat(fd, &status) == 0 &&
	       (S_ISBLK(status.st_mode) ||
	        (S_ISREG(status.st_mode) && filesystem_type(fd) != TMPFS_MAGIC)) &&
	       sync_file_range(fd, 0, 0, 0) == 0;
}

void write_behind_begin(struct write_behind *behind, int fd)
{
	*behind = (struct write_behind){.is_used = has_storage(fd),
	                                .fd = fd,
	                                .lock = PTHREAD_MUTEX_INITIALIZER,
	                                .has_work = PTHREAD_COND_INITIALIZER};
}

void write_behind_add(struct write_behind *behind, struct span written)
{
	struct error ignored;

	if (!behind->is_used || written.length < SMALLEST_RANGE)
		return;
	pthread_mutex_lock(&behind->lock);
	if (array_append(&behind->written, &ignored, written) == 0)
		behind->waiting_bytes += written.length;
	if (!behind->has_thread && behind->waiting_bytes >= SMALLEST_OUTPUT)
		behind->has_thread =
			pthread_create(&behind->thread, NULL, follow_writers, behind) == 0;
	if (behind->waiting_bytes >= STEP_SIZE)
		pthread_cond_signal(&behind->has_work);
	pthread_mutex_unlock(&behind->lock);
}

void write_behind_add_latest(struct write_behind *behind, uint64_t size)
{
	const off_t end = behind->is_used ? lseek(behind->fd, 0, SEEK_CUR) : -1;

	if (end >= 0 && (uint64_t)end >= size)
		write_behind_add(behind, (struct span){(uint64_t)end - size, size});
}

int write_behind_end(struct write_behind *behind)
{
	if (behind->has_thread) {
		pthread_mutex_lock(&behind->lock);
		behind->is_stopping = true;
		pthread_cond_signal(&behind->has_work);
		pthread_mutex_unlock(&behind->lock);
		pthread_join(behind->thread, NULL);
	}

	const int errnum = behind->errnum;

	free(behind->written.items);
	*behind = (struct write_behind){0};
	errno = errnum;
	return errnum ? -1 : 0;
}
