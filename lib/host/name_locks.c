/*
 * A name's lock is one byte of its directory, chosen by a hash. That leaves no lock file behind,
 * and does not meet the flock(2) that scripts take on directories. A directory allows only read
 * locks, so a build takes one and then looks for another's. Two that see each other both step back.
 */
#include "host/name_locks.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/clock.h"

#define LONGEST_WAIT (30 * NANOSECONDS_PER_SECOND)
#define LONGEST_PAUSE (NANOSECONDS_PER_SECOND / 50)

static bool try_name(struct name_lock *file)
{
	const char *name = file->place->name;
	struct flock lock = {.l_type = F_RDLCK,
	                     .l_whence = SEEK_SET,
	                     .l_start = (off_t)(XXH64(name, strlen(name), 0) >> 2),
	                     .l_len = 1};

	file->fd = open(file->place->directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (file->fd < 0 || fcntl(file->fd, F_OFD_SETLK, &lock) < 0)
		return true;
	lock.l_type = F_WRLCK;
	/* A wider lock is some other program's. */
	return fcntl(file->fd, F_OFD_GETLK, &lock) < 0 || lock.l_type == F_UNLCK || lock.l_len != 1;
}

/* Returns the one that another build holds, or NULL. */
static const struct name_lock *try_names(struct name_lock *names, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (!try_name(&names[i]))
			return &names[i];
	return NULL;
}

int lock_names(struct name_lock *names, size_t count, struct monitor *monitor, struct error *error)
{
	const uint64_t deadline = clock_nanoseconds() + LONGEST_WAIT;

	for (const struct name_lock *busy; (busy = try_names(names, count));) {
		const uint64_t now = clock_nanoseconds();
		const uint64_t jitter = XXH64(&now, sizeof(now), 0) % LONGEST_PAUSE;

		unlock_names(names, count);
		if (now > deadline)
			return fail_with(error, "%s: another build is stuck in replacing it",
			                 busy->path);
		nanosleep(&(struct timespec){.tv_nsec = (long)jitter}, NULL);
		if (monitor_advance(monitor, 0, error) < 0)
			return -1;
	}
	return 0;
}

void unlock_names(struct name_lock *names, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (names[i].fd >= 0)
			close(names[i].fd);
		names[i].fd = -1;
	}
}
