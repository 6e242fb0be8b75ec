#include "support/geometry.h"

#include "geometry/mkfs/suboptions.h"

static const struct trial build = {0};
static const struct trial mkfs = {.options.rules = RULES_MKFS};

static void every_suboption_is_found_by_its_name(void **state)
{
	(void)state;
	for (enum suboption which = 0; which < SUBOPTION_COUNT; which++) {
		const struct suboption_spec *spec = &suboption_specs[which];

		assert_non_null(spec->name);
		assert_int_equal(suboption_find(spec->letter, spec->name, strlen(spec->name)),
		                 which);
	}
}

static void sizes_take_every_unit(void **state)
{
	static const char *const lines[] = {
		"d:agsize=134217728",        "d:agsize=131072k", "d:agsize=128M",
		"d:agsize=32768b",           "d:agsize=262144s", "d:agsize=0x8000000",
		"d:agsize=128MiB",           "d:agsize=128mb",   "d:agsize=0.125G",
		"d:agsize=32768s s:size=4k",
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(lines); i++)
		assert_int_equal(geometry_of(lines[i], GiB).ag_blocks, 32768);
	assert_int_equal(geometry_of("i:size=2k", GiB).inode_size, 2048);
}

static void mkfs_takes_only_its_own_units(void **state)
{
	(void)state;
	assert_refuses(mkfs, "d:agsize=128MiB", GiB, ERROR_USAGE, "not a size");
	assert_refuses(mkfs, "d:agsize=0.5g", GiB, ERROR_USAGE, "not a size");
	assert_refuses(mkfs, "i:size=2k", GiB, ERROR_USAGE, "-i size=2k");
}

static void wrong_options_are_named(void **state)
{
	static const char *const cases[][2] = {
		{"b:size=512", "-b size=512: it must be a power of two from 1 KiB to 64 KiB"},
		{"b:size=8s", "give bytes"},
		{"b:size", "needs a value"},
		{"l:size=2039m", "it must be from 512 KiB to 2038 MiB"},
		{"d:size=18446744073709551617", "it must be from"},
		{"d:size=17179869185g", "it must be from"},
		{"d:agsize=4503599627403264b", "it must be from"},
		{"d:agcount=-4", "it must be from 1"},
		{"d:agcount=4k", "it must be from 1"},
		{"d:agcount=1", "second superblock"},
		{"d:AGCOUNT=4", "unknown sub-option; -d takes agcount, agsize"},
		{"d:agcount=4 d:agcount=4", "respecified"},
		{"d:agsize=1g,agcount=4", "conflicts with -d agsize"},
		{"s:size=512 d:sectsize=512", "conflicts with -s size"},
		{"d:su=64k", "go together"},
		{"d:su=6k,sw=2", "multiple of the block size"},
		{"d:sunit=16,swidth=24", "one or more units"},
		{"d:concurrency=nr_cpus", "depend on this machine"},
		{"d:file", "only mkfs.xfspack"},
		{"d:cowextsize=8 m:reflink=0", "needs reflink"},
		{"l:su=96k", "power of two"},
		{"l:size=1m", "at least 2 MiB"},
		{"l:size=4m", "this filesystem needs 1839"},
		{"l:agnum=4", "from 0 to 3"},
		{"l:internal=0", "logdev"},
		{"m:finobt=2", "0 or 1"},
		{"m:crc=0", "version 4"},
		{"m:metadir i:exchange=0", "it needs exchange"},
		{"n:version=ci", "ascii-ci"},
		{"r:zoned=1", "zoned"},
		{"r:size=1g", "needs -r rtdev"},
		{"r:rtdev=x,size=1g m:rmapbt", "realtime"},
		{"b:size=1k i:size=1024", "from 512 to 512"},
		{"b:size=1k s:size=4k", "smaller than sectors"},
		{"b:size=8k n:size=4k", "at least the block size"},
		{"x:size=1", "not a geometry option"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		assert_refuses(build, cases[i][0], 4 * GiB, ERROR_USAGE, cases[i][1]);
}

static void what_we_do_not_write_may_be_switched_off(void **state)
{
	const struct geometry geometry =
		geometry_of("m:crc=1,metadir=0 r:zoned=0,concurrency=0 n:version=2,ftype=1 "
	                    "i:attr=2,align,projid32bit "
	                    "l:version=2,lazy-count=1,concurrency=0 d:concurrency=0",
	                    GiB);

	(void)state;
	assert_int_equal(geometry.ag_count, 4);
	assert_int_equal(geometry.log.blocks, 16384);
}

static void defaults_give_way_to_other_options(void **state)
{
	(void)state;
	assert_false(geometry_of("m:finobt=0", GiB).features.inobtcount);
	assert_false(geometry_of("r:rtdev=x,size=1g", GiB).features.reflink);
	assert_true(geometry_of("n:parent", GiB).features.exchange);
	assert_false(geometry_of("n:parent i:exchange=0", GiB).features.exchange);
}

static void compat_keeps_to_the_oldest_reader(void **state)
{
	const struct features usual = {.finobt = true,
	                               .sparse_inodes = true,
	                               .reflink = true,
	                               .bigtime = true,
	                               .inobtcount = true};
	const struct features linux_4_4 = {.finobt = true, .sparse_inodes = true};
	const struct features grub_2_02 = {.finobt = true, .reflink = true, .inobtcount = true};
	struct geometry geometry = geometry_of("@:linux-5.10 @:grub-2.06", GiB);

	(void)state;
	assert_memory_equal(&geometry.features, &usual, sizeof(usual));
	geometry = geometry_of("@:Linux-4.4.302 @:linux-6.12", GiB);
	assert_memory_equal(&geometry.features, &linux_4_4, sizeof(usual));
	geometry = geometry_of("@:grub-2.02", GiB);
	assert_memory_equal(&geometry.features, &grub_2_02, sizeof(usual));

	assert_refuses(build, "i:nrext64 @:grub-2.06", GiB, ERROR_USAGE, "needs GRUB 2.14");
	assert_refuses(build, "@:linux-6.9 n:parent", GiB, ERROR_USAGE, "needs Linux 6.10");
	assert_refuses(build, "@:linux-6.1 b:size=16k", GiB, ERROR_USAGE, "needs Linux 6.12");
	assert_refuses(build, "@:linux-3.10", GiB, ERROR_USAGE, "only since 3.15");
	assert_refuses(build, "@:linux-6", GiB, ERROR_USAGE, "not a reader");
	assert_refuses(build, "@:uboot-1.0", GiB, ERROR_USAGE, "not a reader");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_suboption_is_found_by_its_name),
		cmocka_unit_test(sizes_take_every_unit),
		cmocka_unit_test(mkfs_takes_only_its_own_units),
		cmocka_unit_test(wrong_options_are_named),
		cmocka_unit_test(what_we_do_not_write_may_be_switched_off),
		cmocka_unit_test(defaults_give_way_to_other_options),
		cmocka_unit_test(compat_keeps_to_the_oldest_reader),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
