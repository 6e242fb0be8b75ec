/*
 * Notices when the page cache is slow to grow, as it is when memory is short or a hypervisor has
 * taken the free pages back. From then on Linux is asked to drop each page once it is on the disk,
 * so that the next writes reuse it. Until then the image stays cached for whatever reads it next.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* For any thread, and a file whose writes take turns. Zeroed, it never steps in. */
struct cache_relief {
	uint64_t page_size;
	uint64_t earliest;      /* all times are from clock_nanoseconds() */
	atomic_uint strain;     /* rises with slow writes, and falls with the others */
	atomic_bool is_refused; /* by Linux or the filesystem */
	_Atomic uint64_t last_end;
};

void cache_relief_init(struct cache_relief *relief, uint64_t host_block_size, uint64_t build_start,
                       uint64_t bytes_to_write);

/* As write_fully_at(). */
int cache_relief_write(struct cache_relief *relief, int fd, const void *data, size_t size,
                       uint64_t offset);
