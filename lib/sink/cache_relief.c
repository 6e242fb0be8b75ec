#include "sink/cache_relief.h"

#include <errno.h>
#include <sys/uio.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/clock.h"
#include "base/io.h"

#ifndef RWF_DONTCACHE
#define RWF_DONTCACHE 0x80 /* Linux 6.14 for XFS, 6.17 for ext4; older ones refuse it */
#endif

/*
 * A build that is run again at once finds the pages of the image that it replaces, and caching is
 * then faster than writing out: by a nanosecond for this many bytes. One that has taken longer than
 * that so far would hardly notice. Any other first has to last for the grace period.
 */
#define BYTES_PER_EXTRA_NANOSECOND 4
#define GRACE_PERIOD (2 * NANOSECONDS_PER_SECOND)

/* The time of a smaller write says little about its pages. */
#define SMALLEST_WRITE (256 * KiB)

/* A few slow writes are no reason: the thread may only have lost its processor. */
enum {
	SLOW_NANOSECONDS_PER_BYTE = 1,
	STRAIN_OF_SLOW_WRITE = 4,
	MOST_STRAIN = 16 * STRAIN_OF_SLOW_WRITE,
};

void cache_relief_init(struct cache_relief *relief, uint64_t host_block_size, uint64_t build_start,
                       uint64_t bytes_to_write)
{
	const bool is_cheap =
		clock_nanoseconds() > build_start + bytes_to_write / BYTES_PER_EXTRA_NANOSECOND;

	relief->earliest = build_start + (is_cheap ? 0 : GRACE_PERIOD);
	relief->page_size = max_u64((uint64_t)sysconf(_SC_PAGESIZE), host_block_size);
}

/* A page that two writes share might be dropped between them. */
static bool is_candidate(const struct cache_relief *relief, size_t size, uint64_t offset)
{
	return relief->page_size && !atomic_load(&relief->is_refused) && size >= SMALLEST_WRITE &&
	       offset % relief->page_size == 0 && size % relief->page_size == 0;
}

static void record_write(struct cache_relief *relief, uint64_t start, size_t size)
{
	const uint64_t end = clock_nanoseconds();
	/* Until the write before it had ended, this one only waited. */
	const uint64_t turn = max_u64(start, atomic_exchange(&relief->last_end, end));
	unsigned strain = atomic_load(&relief->strain);

	if (end > turn + (uint64_t)size * SLOW_NANOSECONDS_PER_BYTE)
		atomic_fetch_add(&relief->strain, STRAIN_OF_SLOW_WRITE);
	else if (strain > 0 && strain < MOST_STRAIN)
		atomic_compare_exchange_strong(&relief->strain, &strain, strain - 1);
}

static int write_uncached(struct cache_relief *relief, int fd, const char *data, size_t size,
                          uint64_t offset)
{
	const struct iovec all = {(void *)data, size};
	const ssize_t count = pwritev2(fd, &all, 1, (off_t)offset, RWF_DONTCACHE);
	const size_t done = count > 0 ? (size_t)count : 0;

	if (count < 0 && errno != EINTR)
		atomic_store(&relief->is_refused, true);
	/* Whatever went wrong, a plain write of the rest either succeeds or says why. */
	return write_fully_at(fd, data + done, size - done, offset + done);
}

int cache_relief_write(struct cache_relief *relief, int fd, const void *data, size_t size,
                       uint64_t offset)
{
	const uint64_t start = clock_nanoseconds();

	if (start < relief->earliest || !is_candidate(relief, size, offset))
		return write_fully_at(fd, data, size, offset);
	if (atomic_load(&relief->strain) >= MOST_STRAIN)
		return write_uncached(relief, fd, data, size, offset);
	if (write_fully_at(fd, data, size, offset) < 0)
		return -1;
	record_write(relief, start, size);
	return 0;
}
