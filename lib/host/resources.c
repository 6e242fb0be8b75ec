#include "host/resources.h"

#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/workers.h"
#include "host/sysfs.h"

/* Returns the limit of the cgroup in this directory alone. */
typedef uint64_t limit_reader(const char *group);

/* "max", -1 and a missing file all mean that there is no limit. */
static uint64_t limit_in(const char *text)
{
	const long long limit = strtoll(text, NULL, 10);

	return limit > 0 ? (uint64_t)limit : UINT64_MAX;
}

static uint64_t processors_for(uint64_t quota, uint64_t period)
{
	return quota == UINT64_MAX || period == UINT64_MAX ? UINT64_MAX : divide_up(quota, period);
}

static uint64_t read_cpu_max(const char *group)
{
	char text[PATH_MAX];
	const char *period = strchrnul(sysfs_text(group, "cpu.max", text), ' ');

	return processors_for(limit_in(text), limit_in(period));
}

static uint64_t read_cfs_quota(const char *group)
{
	char text[PATH_MAX];
	const uint64_t quota = limit_in(sysfs_text(group, "cpu.cfs_quota_us", text));

	return processors_for(quota, limit_in(sysfs_text(group, "cpu.cfs_period_us", text)));
}

static uint64_t read_memory_max(const char *group)
{
	char text[PATH_MAX];

	return limit_in(sysfs_text(group, "memory.max", text));
}

static uint64_t read_limit_in_bytes(const char *group)
{
	char text[PATH_MAX];

	return limit_in(sysfs_text(group, "memory.limit_in_bytes", text));
}

/* A container may have its own cgroup mounted as the top, so directories may be missing. */
static uint64_t lowest_on_path(const char *root, const char *hierarchy, char *path,
                               limit_reader *read_limit)
{
	char group[PATH_MAX];
	uint64_t lowest = UINT64_MAX;

	for (char *end = strchr(path, '\0'); end; end = strrchr(path, '/')) {
		*end = '\0';
		snprintf(group, sizeof(group), "%s/sys/fs/cgroup/%s%s", root, hierarchy, path);
		lowest = min_u64(lowest, read_limit(group));
	}
	return lowest;
}

static bool is_listed(const char *controller, char *list)
{
	while (list)
		if (strcmp(strsep(&list, ","), controller) == 0)
			return true;
	return false;
}

/* Each line of /proc/self/cgroup is NUMBER:CONTROLLERS:PATH. That of version 2 lists none. */
static uint64_t cgroup_limit(const char *root, const char *controller, limit_reader *version_2,
                             limit_reader *version_1)
{
	char text[PATH_MAX];
	uint64_t lowest = UINT64_MAX;

	sysfs_text(root, "proc/self/cgroup", text);
	for (char *lines = text; lines;) {
		char *path = strsep(&lines, "\n");

		strsep(&path, ":");

		char *controllers = strsep(&path, ":");

		if (path && !*controllers)
			lowest = min_u64(lowest, lowest_on_path(root, "", path, version_2));
		else if (path && is_listed(controller, controllers))
			lowest = min_u64(lowest, lowest_on_path(root, controller, path, version_1));
	}
	return lowest;
}

uint64_t cgroup_processors(const char *root)
{
	return cgroup_limit(root, "cpu", read_cpu_max, read_cfs_quota);
}

uint64_t cgroup_memory(const char *root)
{
	return cgroup_limit(root, "memory", read_memory_max, read_limit_in_bytes);
}

static unsigned available_processors(void)
{
	cpu_set_t set;

	if (sched_getaffinity(0, sizeof(set), &set) < 0)
		return 1;
	return (unsigned)min_u64((uint64_t)CPU_COUNT(&set), cgroup_processors(""));
}

unsigned workers_for_jobs(unsigned jobs)
{
	return min_u32(jobs ? jobs : available_processors(), MAX_WORKERS);
}

uint64_t usable_memory(void)
{
	return min_u64((uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE),
	               cgroup_memory(""));
}
