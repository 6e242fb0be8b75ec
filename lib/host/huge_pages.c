#include "host/huge_pages.h"

#include <errno.h>
#include <stdatomic.h>
#include <sys/mman.h>

#include "base/arithmetic.h"
#include "base/clock.h"
#include "base/workers.h"
#include "host/io.h"

#ifndef MADV_COLLAPSE
#define MADV_COLLAPSE 25 /* Linux 6.1; older ones refuse it */
#endif

/* Where huge pages are larger than a batch, the requests have no effect. */
#define HUGE_PAGE_SIZE (2 * MiB)
#define BATCH_SIZE (4 * HUGE_PAGE_SIZE)

/* Each thread maps one batch at a time, which counts towards this process's resident size. */
#define MOST_THREADS 4

/* Linux may compact memory to find huge pages. If a batch takes this long, small ones win. */
#define LONGEST_BATCH_TIME (NANOSECONDS_PER_SECOND / 10)

struct provision {
	int fd;
	struct monitor *monitor;
	uint64_t start; /* of the whole huge pages in the span at hand */
	uint64_t end;
	atomic_bool has_given_up;
};

/* Linux collapses only what is mapped at an aligned address. */
static bool collapse(int fd, uint64_t offset, size_t size)
{
	const size_t room = size + HUGE_PAGE_SIZE;
	char *reserved = mmap(NULL, room, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (reserved == MAP_FAILED)
		return false;

	char *aligned = reserved + (-(uintptr_t)reserved & (HUGE_PAGE_SIZE - 1));
	const bool is_mapped = mmap(aligned, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED,
	                            fd, (off_t)offset) != MAP_FAILED;
	/* With EAGAIN a page was busy, and only that part stays small. */
	const bool is_possible =
		is_mapped && (madvise(aligned, size, MADV_COLLAPSE) == 0 || errno == EAGAIN);

	munmap(reserved, room);
	return is_possible;
}

/* MADV_COLLAPSE refuses a range that is all hole, so each huge page first gets one zero byte. */
static bool make_huge(int fd, uint64_t offset, size_t size)
{
	for (size_t at = 0; at < size; at += HUGE_PAGE_SIZE)
		if (write_fully_at(fd, "", 1, offset + at) < 0)
			return false;
	return collapse(fd, offset, size);
}

static int provide_batch(void *context, size_t batch, unsigned worker, struct error *error)
{
	struct provision *provision = context;
	const uint64_t offset = provision->start + batch * BATCH_SIZE;
	const uint64_t deadline = clock_nanoseconds() + LONGEST_BATCH_TIME;

	(void)worker;
	if (atomic_load(&provision->has_given_up))
		return 0;
	if (!make_huge(provision->fd, offset,
	               (size_t)min_u64(BATCH_SIZE, provision->end - offset)) ||
	    clock_nanoseconds() > deadline)
		atomic_store(&provision->has_given_up, true);
	return monitor_advance(provision->monitor, 0, error);
}

int provide_huge_pages(int fd, const struct span_list *spans, unsigned jobs,
                       struct monitor *monitor, struct error *error)
{
	struct provision provision = {.fd = fd, .monitor = monitor};

	for (size_t i = 0; i < spans->count && !provision.has_given_up; i++) {
		const struct span *span = &spans->items[i];

		provision.start = round_up(span->offset, HUGE_PAGE_SIZE);
		provision.end = round_down(span_end(span), HUGE_PAGE_SIZE);
		if (provision.start < provision.end &&
		    run_tasks(min_u32(jobs, MOST_THREADS),
		              (size_t)divide_up(provision.end - provision.start, BATCH_SIZE),
		              provide_batch, &provision, monitor, error) < 0)
			return -1;
	}
	return 0;
}
