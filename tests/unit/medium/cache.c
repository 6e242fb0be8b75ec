/* The cache under several threads, with and without room for all pieces. */
#include "support/unit.h"

#include <stdatomic.h>
#include <string.h>

#include "base/workers.h"
#include "medium/cache.h"

enum {
	PIECE_SIZE = 4096,
	PIECES = 24,
	COPIES = 20000,
	UNLOADABLE = 99,
};

struct shared {
	struct cache *cache;
	atomic_uint loads;
};

struct request {
	struct shared *shared;
	uint8_t number;
};

static int load(void *context, uint8_t *bytes, struct error *error)
{
	const struct request *request = context;

	request->shared->loads++;
	memset(bytes, request->number, PIECE_SIZE);
	return request->number == UNLOADABLE ? fail_with(error, "damaged") : 0;
}

static int copy_piece(struct shared *shared, uint8_t number, struct error *error)
{
	struct request request = {shared, number};
	uint8_t ends[PIECE_SIZE];

	if (cache_copy(shared->cache, (struct cached_piece){number, load, &request},
	               (struct span){0, PIECE_SIZE}, ends, error) < 0)
		return -1;
	return ends[0] == number && ends[PIECE_SIZE - 1] == number ? 0 : fail_with(error, "mixed");
}

static int copy_some(void *context, size_t task, unsigned worker, struct error *error)
{
	(void)worker;
	return copy_piece(context, task / 3 * 7 % PIECES, error);
}

static unsigned count_loads(size_t budget)
{
	struct error error;
	struct monitor monitor = {0};
	struct shared shared = {.cache = cache_new(PIECE_SIZE, budget, &error)};

	assert_int_equal(run_tasks(12, COPIES, copy_some, &shared, &monitor, &error), 0);
	cache_free(shared.cache);
	return shared.loads;
}

static void each_piece_loads_once_if_all_fit(void **state)
{
	(void)state;
	assert_int_equal(count_loads(PIECES * PIECE_SIZE), PIECES);
}

static void evicted_pieces_load_again(void **state)
{
	(void)state;
	assert_true(count_loads(0) > PIECES);
}

static void a_failed_load_is_not_kept(void **state)
{
	struct error error;
	struct shared shared = {.cache = cache_new(PIECE_SIZE, 0, &error)};

	(void)state;
	assert_int_equal(copy_piece(&shared, UNLOADABLE, &error), -1);
	assert_int_equal(copy_piece(&shared, UNLOADABLE, &error), -1);
	cache_free(shared.cache);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_piece_loads_once_if_all_fit),
		cmocka_unit_test(evicted_pieces_load_again),
		cmocka_unit_test(a_failed_load_is_not_kept),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
