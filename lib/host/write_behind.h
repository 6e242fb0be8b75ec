/*
 * Sends what has been written on to the storage, and then frees its pages for the next writes.
 *
 * Otherwise a large output takes its own size in free memory, and the cost of that varies tenfold:
 * Linux may first have to reclaim or compact it, and a hypervisor to supply it. Large writes fare
 * worst, since they ask for large folios. A later flush also has little left to do.
 *
 * A thread does this, and writers never wait for it. On slow storage it falls behind, and the rest
 * stays in the cache as usual. O_DIRECT, or doing this in the writers, would tie the build to the
 * speed of the storage. These are no faster: smaller writes, a mapping, RWF_DONTCACHE, O_DIRECT for
 * a part of the output, and faulting pages in before the write takes the file's lock.
 */
#pragma once

#include <pthread.h>

#include "base/span.h"

/* Zeroed, it does nothing. */
struct write_behind {
	bool is_used;
	int fd;
	pthread_t thread;
	int errnum; /* the thread's */

	pthread_mutex_t lock; /* guards what follows */
	pthread_cond_t has_work;
	bool has_thread;
	bool is_stopping;
	struct span_list written;
	size_t taken;           /* how many of those the thread has taken */
	uint64_t waiting_bytes; /* in the others */
};

/* The descriptor may be of any kind, and must stay open until write_behind_end(). */
void write_behind_begin(struct write_behind *behind, int fd);

/* Any thread may call it, for a range that will not be read or written again soon. */
void write_behind_add(struct write_behind *behind, struct span written);

/* The same for the bytes just before the descriptor's position. */
void write_behind_add_latest(struct write_behind *behind, uint64_t size);

/*
 * Returns -1 with errno set if the storage has failed. Linux reports that only once, so a later
 * fsync(2) would succeed. `behind` is then as if zeroed.
 */
int write_behind_end(struct write_behind *behind);
