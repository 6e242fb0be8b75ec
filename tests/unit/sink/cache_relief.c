/* Which writes may bypass the cache. /dev/null refuses that, and so shows that it was asked. */
#include <fcntl.h>
#include <limits.h>
#include <unistd.h>

#include "support/unit.h"

#include "base/arithmetic.h"
#include "base/clock.h"
#include "sink/cache_relief.h"

#define HOST_BLOCK_SIZE (128 * KiB)

static const char data[MiB];

static bool asks(unsigned strain, uint64_t build_start, size_t size, uint64_t offset)
{
	struct cache_relief relief = {.strain = strain};
	const int fd = open("/dev/null", O_WRONLY | O_CLOEXEC);

	cache_relief_init(&relief, HOST_BLOCK_SIZE, build_start);
	assert_int_equal(cache_relief_write(&relief, fd, data, size, offset), 0);
	close(fd);
	return relief.is_refused;
}

static uint64_t long_ago(void)
{
	return clock_nanoseconds() - 3 * NANOSECONDS_PER_SECOND;
}

static void only_a_long_build_under_strain_asks(void **state)
{
	(void)state;
	assert_true(asks(UINT_MAX, long_ago(), MiB, 0));
	assert_false(asks(0, long_ago(), MiB, 0));
	assert_false(asks(UINT_MAX, clock_nanoseconds() + 60 * NANOSECONDS_PER_SECOND, MiB, 0));
}

static void a_write_that_is_small_or_shares_a_page_stays_cached(void **state)
{
	(void)state;
	assert_true(asks(UINT_MAX, long_ago(), MiB - HOST_BLOCK_SIZE, HOST_BLOCK_SIZE));
	assert_false(asks(UINT_MAX, long_ago(), HOST_BLOCK_SIZE, 0));
	assert_false(asks(UINT_MAX, long_ago(), MiB - HOST_BLOCK_SIZE / 2, 0));
	assert_false(asks(UINT_MAX, long_ago(), MiB, HOST_BLOCK_SIZE / 2));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_a_long_build_under_strain_asks),
		cmocka_unit_test(a_write_that_is_small_or_shares_a_page_stays_cached),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
