/* fsck.vfat and mtools judge random trees. */
#include "unit/fat/random_tree.h"

static char scratch[] = "/tmp/xfspack-fat-XXXXXX";

static int compare_file(void *count, struct visit *visit, struct error *unused)
{
	static uint8_t expected[MiB];
	static uint8_t actual[MiB];
	const struct content *content = &visit->node->content;
	char path[512];

	if (S_ISDIR(visit->node->mode))
		return 0;
	snprintf(path, sizeof(path), "%s/files%s", scratch, visit->path);

	FILE *file = fopen(path, "rb");

	if (!file)
		fail_msg("%s is missing", path);
	assert_int_equal(fread(actual, 1, sizeof(actual), file), content->size);
	fclose(file);
	read_pattern(NULL, content, 0, expected, content->size, unused);
	assert_memory_equal(actual, expected, content->size);
	++*(long *)count;
	return 0;
}

static void mtools_extracts_the_files(void **state)
{
	char command[256];

	(void)state;
	snprintf(command, sizeof(command),
	         "set -e; cd %s; rm -rf files; mkdir files; mcopy -s -i $1 :: files; "
	         "find files -type f | wc -l",
	         scratch);
	for (unsigned seed = 1; seed <= RANDOM_TREES; seed++) {
		/* mtools knows no surrogates. */
		const struct written image = write_random_tree(seed, false);
		long count = 0;

		assert_sound(&image);

		const long extracted = strtol(judge(&image, command), NULL, 10);

		assert_succeeds(tree_walk(&tree, tree.root, compare_file, &count, &error));
		assert_int_equal(extracted, count);
		close(image.fd);
	}
}

static int make_scratch(void **state)
{
	(void)state;
	return mkdtemp(scratch) ? 0 : -1;
}

static int remove_scratch(void **state)
{
	struct written directory = {0};

	(void)state;
	stpcpy(directory.path, scratch);
	judge(&directory, "rm -r $1");
	return 0;
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TREE_TEST(mtools_extracts_the_files),
	};

	return cmocka_run_group_tests(tests, make_scratch, remove_scratch);
}
