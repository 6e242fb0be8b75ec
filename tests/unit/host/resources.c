/* The limits of cgroups, read from a mock of /proc and /sys. */
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "support/unit.h"

#include "base/arithmetic.h"
#include "host/resources.h"

#define GROUPS "sys/fs/cgroup/"

static char root[PATH_MAX / 2];

static int make_root(void **state)
{
	const char *directory = getenv("TMPDIR");

	(void)state;
	snprintf(root, sizeof(root), "%s/cgroups-XXXXXX", directory ? directory : "/tmp");
	return mkdtemp(root) ? 0 : -1;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
	(void)status;
	(void)type;
	(void)walk;
	return remove(path);
}

static int remove_root(void **state)
{
	(void)state;
	return nftw(root, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

static void put(const char *name, const char *lines)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", root, name);
	for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/'));) {
		*slash = '\0';
		mkdir(path, 0700);
		*slash = '/';
	}

	FILE *file = fopen(path, "w");

	assert_non_null(file);
	assert_true(fprintf(file, "%s\n", lines) > 0);
	assert_int_equal(fclose(file), 0);
}

static void assert_limits(uint64_t processors, uint64_t memory)
{
	assert_int_equal(cgroup_processors(root), processors);
	assert_int_equal(cgroup_memory(root), memory);
}

static void the_lowest_limit_on_the_path_holds(void **state)
{
	(void)state;
	put("proc/self/cgroup", "0::/a/b:c/d");
	put(GROUPS "a/b:c/d/cpu.max", "max 100000");
	put(GROUPS "a/b:c/d/memory.max", "max");
	put(GROUPS "a/other/cpu.max", "100000 100000");
	assert_limits(UINT64_MAX, UINT64_MAX);
	put(GROUPS "a/cpu.max", "400000 100000");
	put(GROUPS "a/memory.max", "8589934592");
	assert_limits(4, 8 * GiB);
	put(GROUPS "a/b:c/cpu.max", "800000 100000");
	put(GROUPS "a/b:c/d/memory.max", "1048576");
	assert_limits(4, MiB);
}

static void a_quota_is_rounded_up(void **state)
{
	(void)state;
	put("proc/self/cgroup", "0::/");
	put(GROUPS "cpu.max", "1000 100000");
	assert_int_equal(cgroup_processors(root), 1);
	put(GROUPS "cpu.max", "125000 50000");
	assert_int_equal(cgroup_processors(root), 3);
}

/* As under Docker, which mounts the container's cgroup as the top and shows the host's path. */
static void version_1_has_a_hierarchy_for_each_controller(void **state)
{
	(void)state;
	put("proc/self/cgroup", "5:cpuset:/set\n4:memory:/docker/1\n2:cpuacct,cpu:/docker/1\n0::/");
	put(GROUPS "cpu/set/cpu.cfs_quota_us", "100000");
	put(GROUPS "cpu/set/cpu.cfs_period_us", "100000");
	put(GROUPS "cpu/cpu.cfs_quota_us", "-1");
	put(GROUPS "cpu/cpu.cfs_period_us", "100000");
	assert_limits(UINT64_MAX, UINT64_MAX);
	put(GROUPS "cpu/cpu.cfs_quota_us", "200000");
	put(GROUPS "memory/memory.limit_in_bytes", "536870912");
	assert_limits(2, 512 * MiB);
}

static void what_is_missing_or_malformed_is_no_limit(void **state)
{
	static const char *const values[] = {"", "none", "0 100000", "100000 0", "100000", "-5 1"};

	(void)state;
	assert_limits(UINT64_MAX, UINT64_MAX);
	put("proc/self/cgroup", "\nno colon\n1:cpu\n0::");
	for (size_t i = 0; i < COUNT_OF(values); i++) {
		put(GROUPS "cpu.max", values[i]);
		assert_limits(UINT64_MAX, UINT64_MAX);
	}
}

#define MOCK_TEST(name) cmocka_unit_test_setup_teardown(name, make_root, remove_root)

int main(void)
{
	const struct CMUnitTest tests[] = {
		MOCK_TEST(the_lowest_limit_on_the_path_holds),
		MOCK_TEST(a_quota_is_rounded_up),
		MOCK_TEST(version_1_has_a_hierarchy_for_each_controller),
		MOCK_TEST(what_is_missing_or_malformed_is_no_limit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
