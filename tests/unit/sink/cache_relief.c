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

static struct cache_relief relief_of(uint64_t build_start, uint64_t image_size)
{
	struct cache_relief relief = {.strain = UINT_MAX};

	cache_relief_init(&relief, HOST_BLOCK_SIZE, build_start, image_size);
	return relief;
}

static bool asks(struct cache_relief relief, size_t size, uint64_t offset)
{
	const int fd = open("/dev/null", O_WRONLY | O_CLOEXEC);

	assert_int_equal(cache_relief_write(&relief, fd, data, size, offset), 0);
	close(fd);
	return relief.is_refused;
}

static void only_a_build_under_strain_asks(void **state)
{
	struct cache_relief relief = relief_of(0, MiB);

	(void)state;
	assert_true(asks(relief, MiB, 0));
	relief.strain = 0;
	assert_false(asks(relief, MiB, 0));
}

static void a_build_that_is_mostly_writing_has_a_grace_period(void **state)
{
	const uint64_t start = clock_nanoseconds() - NANOSECONDS_PER_SECOND;

	(void)state;
	assert_int_equal(relief_of(start, GiB).earliest, start);
	assert_int_equal(relief_of(start, TiB).earliest, start + 2 * NANOSECONDS_PER_SECOND);
	assert_false(asks(relief_of(start + 60 * NANOSECONDS_PER_SECOND, TiB), MiB, 0));
	assert_true(asks(relief_of(start - NANOSECONDS_PER_SECOND, TiB), MiB, 0));
}

static void a_write_that_is_small_or_shares_a_page_stays_cached(void **state)
{
	(void)state;
	assert_true(asks(relief_of(0, MiB), MiB - HOST_BLOCK_SIZE, HOST_BLOCK_SIZE));
	assert_false(asks(relief_of(0, MiB), HOST_BLOCK_SIZE, 0));
	assert_false(asks(relief_of(0, MiB), MiB - HOST_BLOCK_SIZE / 2, 0));
	assert_false(asks(relief_of(0, MiB), MiB, HOST_BLOCK_SIZE / 2));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_a_build_under_strain_asks),
		cmocka_unit_test(a_build_that_is_mostly_writing_has_a_grace_period),
		cmocka_unit_test(a_write_that_is_small_or_shares_a_page_stays_cached),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
