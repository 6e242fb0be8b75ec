#include "support/geometry.h"

#include "geometry/steps.h"

static void assert_coherent(const struct geometry *geometry, uint64_t bytes)
{
	const struct log_geometry *log = &geometry->log;
	const uint32_t last = geometry->ag_count - 1;

	assert_true(geometry->ag_count >= 2);
	assert_in_range(bytes_in(geometry, geometry->data_blocks), 2 * MIN_AG_SIZE, bytes);
	assert_int_equal(geometry->ag_count, divide_up(geometry->data_blocks, geometry->ag_blocks));
	assert_in_range(bytes_in(geometry, ag_length(geometry, last)), MIN_AG_SIZE, MAX_AG_SIZE);
	assert_int_equal(geometry->ag_blocks % max_u32(geometry->stripe_unit, 1), 0);

	assert_true(log->blocks >=
	            log_minimum(geometry, first_linux_with(&geometry->features)).blocks);
	assert_in_range(bytes_in(geometry, log->blocks), MIN_STAMPED_LOG_SIZE, MAX_LOG_SIZE);
	assert_int_equal(log->stripe_unit & (log->stripe_unit - 1), 0);
	assert_int_equal(bytes_in(geometry, log->blocks) % max_u32(log->stripe_unit, 1), 0);
	assert_true(log->ag <= last && log->start >= ag_header_blocks(geometry));
	assert_true(log->start + log->blocks + 64 <= ag_length(geometry, log->ag));

	assert_true(log->ag != 0 || log->start + log->blocks <= geometry->root_chunk);
	assert_true(geometry->root_chunk + inode_chunk_blocks(geometry) <= geometry->ag_blocks);
	assert_false(root_chunk_is_disputed(geometry));
}

/* The planner relies on this: a size is either good or too small, and a large one is good. */
static void sweep_sizes(const char *line, uint64_t grow_to)
{
	enum error_kind kind = ERROR_NONE;

	for (uint64_t bytes = 32 * MiB; bytes < 200 * TiB; bytes += round_up(bytes / 6, MiB)) {
		struct trial trial = {.options.grow_to = grow_to};

		kind = try_geometry(&trial, line, bytes);
		if (kind == ERROR_NONE)
			assert_coherent(&trial.geometry, bytes);
		else if (kind != ERROR_TOO_SMALL || bytes > 4 * GiB)
			fail_msg("%s at %llu: %s", line, (unsigned long long)bytes,
			         trial.error.message);
	}
	assert_int_equal(kind, ERROR_NONE);
}

static void every_size_is_coherent_or_too_small(void **state)
{
	static const char *const features[] = {"m:reflink=0,finobt=0", "m:rmapbt n:size=64k",
	                                       "i:nrext64,sparse=0", "n:parent"};
	static const char *const shapes[] = {
		"",          "d:su=192k,sw=3", "d:su=8m,sw=2",        "l:agnum=0,su=256k",
		"l:agnum=1", "l:size=512m",    "d:extszinherit=8000",
	};
	char line[200];

	(void)state;
	for (unsigned block = 1; block <= 64; block *= 2) {
		for (size_t i = 0; i < COUNT_OF(features) * COUNT_OF(shapes); i++) {
			snprintf(line, sizeof(line), "b:size=%uk %s %s", block,
			         features[i % COUNT_OF(features)], shapes[i / COUNT_OF(features)]);
			sweep_sizes(line, 0);
			sweep_sizes(line, 200 * GiB);
		}
	}
}

static void the_smallest_image_has_two_ags(void **state)
{
	const struct geometry geometry = geometry_of("s:size=512", 32 * MiB);

	(void)state;
	assert_int_equal(geometry_of("", 32 * MiB).ag_count, 2);
	assert_int_equal(geometry.ag_count, 2);
	assert_int_equal(geometry.log.blocks, 1368);
	assert_int_equal(first_inode_in(&geometry, geometry.root_chunk), 128);
	assert_refuses((struct trial){0}, "", 31 * MiB, ERROR_TOO_SMALL, "at least 32 MiB");
	assert_refuses((struct trial){0}, "d:agcount=8", 100 * MiB, ERROR_TOO_SMALL,
	               "lower -d agcount");
	assert_refuses((struct trial){0}, "d:agsize=1g", GiB, ERROR_TOO_SMALL, "second allocation");
}

static void a_large_log_gets_fewer_ags(void **state)
{
	(void)state;
	assert_int_equal(geometry_of("l:size=64m", 160 * MiB).ag_count, 2);
	assert_refuses((struct trial){0}, "l:size=64m d:agsize=32m", GiB, ERROR_USAGE,
	               "raise -d agsize");
}

static void large_blocks_avoid_the_disputed_root(void **state)
{
	(void)state;
	assert_int_equal(geometry_of("b:size=64k", GiB).ag_blocks, 8185);
	assert_refuses((struct trial){0}, "b:size=64k", 527 * MiB, ERROR_TOO_SMALL, "");
	assert_refuses((struct trial){0}, "b:size=64k d:agsize=256m", GiB, ERROR_USAGE, "disagree");
}

static void the_log_stripe_unit_is_a_power_of_two(void **state)
{
	const struct trial mkfs = {.options.rules = RULES_MKFS};
	const struct trial mkfs_on_raid = {
		.options.rules = RULES_MKFS,
		.topology = {.stripe_unit = 96 * KiB, .stripe_width = 288 * KiB}};

	(void)state;
	assert_int_equal(geometry_of("d:su=192k,sw=2", GiB).log.stripe_unit, 64 * KiB);
	assert_int_equal(geometry_of("d:su=12k,sw=2", GiB).log.stripe_unit, 4 * KiB);
	assert_int_equal(geometry_of("d:su=1m,sw=2", GiB).log.stripe_unit, 256 * KiB);
	assert_int_equal(geometry_from(mkfs, "d:su=192k,sw=2", GiB).log.stripe_unit, 64 * KiB);
	assert_int_equal(geometry_from(mkfs_on_raid, "", 8 * GiB).log.stripe_unit, 32 * KiB);
	assert_refuses(mkfs, "l:su=192k", GiB, ERROR_USAGE, "power of two");
	assert_refuses(mkfs, "l:sunit=24", GiB, ERROR_USAGE, "power of two");
}

/* The figures are those of mkfs.xfs 6.15. Version 6.1, which other tests ask, lacks the feature. */
static void parent_pointers_have_their_own_least_log(void **state)
{
	static const struct {
		const char *line;
		uint64_t blocks;
	} cases[] = {
		{"n:parent", 1568},
		{"n:parent m:rmapbt", 1633},
		{"n:parent m:rmapbt,reflink=0 b:size=1k", 4154},
		{"n:parent b:size=64k", 700},
		{"n:parent,size=64k", 4862},
		{"n:parent m:rmapbt l:su=256k", 3648},
	};
	const struct trial small_sectors = {.topology.misaligned = true};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		const struct geometry geometry =
			geometry_from(small_sectors, cases[i].line, 4 * GiB);

		assert_int_equal(log_minimum(&geometry, (struct release){0}).blocks,
		                 cases[i].blocks);
	}
}

static void a_device_supplies_defaults(void **state)
{
	const struct trial raid = {.topology = {.logical_sector_size = 512,
	                                        .physical_sector_size = 4096,
	                                        .stripe_unit = 512 * KiB,
	                                        .stripe_width = 1536 * KiB}};
	const struct trial native = {.topology.logical_sector_size = 4096};
	const struct geometry geometry = geometry_from(raid, "", 30 * GiB);

	(void)state;
	assert_int_equal(geometry.sector_size, 4096);
	assert_int_equal(geometry.stripe_unit, 128);
	assert_int_equal(geometry.stripe_width, 384);
	assert_int_equal(geometry.ag_count, 16);
	assert_int_not_equal(geometry.ag_blocks % 384, 0);
	assert_int_equal(geometry_from(raid, "", GiB - MiB).stripe_unit, 0);
	assert_int_equal(geometry_from(raid, "d:noalign", 30 * GiB).stripe_unit, 0);
	assert_int_equal(geometry_from(raid, "d:sunit=0,swidth=0", 30 * GiB).stripe_unit, 0);
	assert_int_equal(geometry_from(raid, "b:size=1k", GiB).sector_size, 512);
	assert_refuses(native, "s:size=512", GiB, ERROR_USAGE, "smaller than the device's 4096");
}

static void sectors_suit_any_disk_unless_something_rules_that_out(void **state)
{
	const struct trial plain = {
		.topology = {.logical_sector_size = 512, .physical_sector_size = 512}};
	const struct trial misaligned = {.topology.misaligned = true};
	const struct trial mkfs = {.options.rules = RULES_MKFS};
	const struct trial native_log = {.topology.log_device_sector_size = 4096};

	(void)state;
	assert_int_equal(geometry_of("", GiB).sector_size, 4096);
	assert_int_equal(geometry_of("b:size=64k", GiB).sector_size, 4096);
	assert_int_equal(geometry_from(plain, "", GiB).sector_size, 4096);
	assert_int_equal(geometry_of("b:size=2k", GiB).sector_size, 512);
	assert_int_equal(geometry_from(misaligned, "", GiB).sector_size, 512);
	assert_int_equal(geometry_from(mkfs, "", GiB).sector_size, 512);

	assert_int_equal(geometry_of("l:logdev=log", GiB).log.sector_size, 4096);
	assert_int_equal(geometry_of("l:logdev=log s:size=512", GiB).log.sector_size, 512);
	assert_refuses(native_log, "l:logdev=log s:size=512", GiB, ERROR_USAGE,
	               "the device's 4096");
}

static void growth_gets_the_fewest_ags_and_the_final_log(void **state)
{
	const struct trial fixed = {.options = {.grow_to = 200 * GiB, .size = GiB}};
	const struct trial automatic = {.options.grow_to = TiB};
	const struct geometry geometry = geometry_from(fixed, "", GiB);

	(void)state;
	assert_int_equal(bytes_in(&geometry, geometry.ag_blocks), GiB - MIN_AG_SIZE);
	assert_int_equal(bytes_in(&geometry, geometry.log.blocks), 100 * MiB);
	assert_int_equal(geometry_ags_after_growth(&geometry, 200 * GiB), 204);
	assert_int_equal(geometry_from(fixed, "", 100 * GiB).ag_blocks, 50 * GiB / 4096);
	assert_int_equal(geometry_from(fixed, "", 128 * MiB).log.blocks, 64 * MiB / 4096);
	assert_refuses(automatic, "", 500 * MiB, ERROR_TOO_SMALL, "a log of 512 MiB");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_size_is_coherent_or_too_small),
		cmocka_unit_test(the_smallest_image_has_two_ags),
		cmocka_unit_test(a_large_log_gets_fewer_ags),
		cmocka_unit_test(large_blocks_avoid_the_disputed_root),
		cmocka_unit_test(the_log_stripe_unit_is_a_power_of_two),
		cmocka_unit_test(parent_pointers_have_their_own_least_log),
		cmocka_unit_test(a_device_supplies_defaults),
		cmocka_unit_test(sectors_suit_any_disk_unless_something_rules_that_out),
		cmocka_unit_test(growth_gets_the_fewest_ags_and_the_final_log),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
