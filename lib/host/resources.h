/* The processors and the memory that this process may use, in a container too. */
#pragma once

#include <stdint.h>

/*
 * The lowest limits of the process's cgroup and those above it, in version 2 or 1, or UINT64_MAX.
 * A CPU quota is rounded up to whole processors. `root` holds /proc and /sys; only tests need one.
 */
uint64_t cgroup_processors(const char *root);
uint64_t cgroup_memory(const char *root);

/* The threads for a user's count of jobs, where 0 means one for each processor. */
unsigned workers_for_jobs(unsigned jobs);

/* In bytes: the RAM, or the cgroup's limit if that is lower. */
uint64_t usable_memory(void);
