/*
 * Quota limits pass from an image to its copy. Only a kernel with quota support could set the
 * first ones, so they are put straight into a tree here, and xfs_db reads them.
 */
#include "support/unit.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/handle.h"
#include "base/size.h"

static const struct quota_limit USERS[] = {
	{.id = 0, .block_grace = 3600},
	{.id = 31, .inodes = {4, 3}},
	{.id = 1000, .bytes = {2 * MiB, MiB}},
	{.id = 4000000000, .bytes = {.hard = 4 * MiB}},
};
static const struct quota_limit PROJECTS[] = {{.id = 7, .bytes = {.hard = MiB}}};

static char directory[] = "/tmp/xfspack-quota-XXXXXX";
static char first[64];
static char copy[64];

static int make_first(void **state)
{
	xfspack *image = xfspack_new();
	struct tree *tree = &image->build.loaded.tree;

	(void)state;
	assert_non_null(mkdtemp(directory));
	snprintf(first, sizeof(first), "%s/first.img", directory);
	snprintf(copy, sizeof(copy), "%s/copy.img", directory);
	assert_int_equal(
		geometry_options_parse(&image->build.geometry, 'm', "uquota,pquota", &image->error),
		0);
	assert_int_equal(xfspack_plan(image), 0);
	tree->quota_limits[USER_QUOTA] = (struct quota_limits){USERS, COUNT_OF(USERS)};
	tree->quota_limits[PROJECT_QUOTA] = (struct quota_limits){PROJECTS, COUNT_OF(PROJECTS)};
	assert_int_equal(xfspack_write_path(image, first), 0);
	xfspack_free(image);
	return 0;
}

static int remove_images(void **state)
{
	(void)state;
	remove(first);
	remove(copy);
	return remove(directory);
}

static void assert_dquot(const char *which, const char *field, unsigned expected)
{
	char command[512];

	snprintf(command, sizeof(command),
	         "PATH=$PATH:/usr/sbin:/sbin; xfs_repair -n -f %s >/dev/null 2>&1 && "
	         "xfs_db -r -c 'dquot %s' -c 'print diskdq.%s' %s | grep -qx '.* = %u'",
	         copy, which, field, copy, expected);
	assert_int_equal(system(command), 0); /* NOLINT(cert-env33-c) */
}

static xfspack *strict_build(void)
{
	xfspack *image = xfspack_new();

	assert_int_equal(xfspack_set_strict(image, true), 0);
	return image;
}

static void keeps_limits_under_another_block_size(void **state)
{
	xfspack *image = strict_build();

	(void)state;
	assert_int_equal(
		geometry_options_parse(&image->build.geometry, 'b', "size=1024", &image->error), 0);
	assert_int_equal(xfspack_add_path(image, first), 0);
	assert_int_equal(xfspack_write_path(image, copy), 0);
	xfspack_free(image);
	assert_dquot("-u 31", "ino_softlimit", 3);
	assert_dquot("-u 1000", "blk_hardlimit", 2048);
	assert_dquot("-u 999", "blk_hardlimit", 0);
	assert_dquot("-p 7", "blk_hardlimit", 1024);
}

/* Whether a copy with metadir, all in project 7, has its project quota marked as checked. */
static bool is_checked_with(size_t file_size)
{
	static char data[2 * MiB];
	xfspack *image = strict_build();
	struct geometry_options *options = &image->build.geometry;

	assert_int_equal(geometry_options_parse(options, 'm', "metadir=1", &image->error), 0);
	assert_int_equal(geometry_options_parse(options, 'd', "projinherit=7", &image->error), 0);
	assert_int_equal(xfspack_add_path(image, first), 0);
	memset(data, 'x', sizeof(data));
	assert_int_equal(xfspack_add_file(image, "file", 0644, data, file_size), 0);
	assert_int_equal(xfspack_write_path(image, copy), 0);
	xfspack_free(image);

	struct disk_superblock super;
	FILE *file = fopen(copy, "rb");

	assert_non_null(file);
	assert_int_equal(fread(&super, sizeof(super), 1, file), 1);
	fclose(file);
	return from_be16(super.quota_flags) & QUOTA_PROJECT_CHECKED;
}

static void leaves_usage_over_a_limit_for_linux_to_count(void **state)
{
	(void)state;
	assert_true(is_checked_with(MiB));
	assert_false(is_checked_with(MiB + 1));
}

static void assert_loses(xfspack *image, const char *text)
{
	assert_int_equal(xfspack_add_path(image, first), 0);
	assert_int_equal(xfspack_plan(image), -1);
	assert_non_null(strstr(image->error.message, text));
	xfspack_free(image);
}

static void reports_the_limits_that_it_drops(void **state)
{
	xfspack *image = strict_build();

	(void)state;
	assert_int_equal(
		geometry_options_parse(&image->build.geometry, 'm', "pquota=0", &image->error), 0);
	assert_loses(image, "those of project 7");
	image = strict_build();
	assert_int_equal(xfspack_set_id_offset(image, 5), 0);
	assert_loses(image, "(4 in all)");
	image = strict_build();
	assert_int_equal(xfspack_next_to(image, "/opt"), 0);
	assert_loses(image, "(5 in all)");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(keeps_limits_under_another_block_size),
		cmocka_unit_test(leaves_usage_over_a_limit_for_linux_to_count),
		cmocka_unit_test(reports_the_limits_that_it_drops),
	};

	return cmocka_run_group_tests(tests, make_first, remove_images);
}
