/* Reading the members of a store. */
#include <sys/mman.h>
#include <unistd.h>

#include "source/store.h"
#include "unit/tree/fixture.h"

static const struct store *make_store(const char *text)
{
	const int fd = memfd_create("store", MFD_CLOEXEC);

	assert_int_equal(write(fd, text, strlen(text)), strlen(text));
	return store_add(&tree, fd, "a.tar", true, &error);
}

static struct content make_sparse_member(void)
{
	const struct segment segments[] = {{2, 3, 1}, {5, 1, 7}, {9, 2, 4}};
	struct segment_map *map = arena_allocate(&tree.arena, sizeof(*map) + sizeof(segments));

	map->count = 3;
	memcpy(map->segments, segments, sizeof(segments));
	return stored_sparse_content(make_store("-abcef-d"), map, 13);
}

static void every_range_of_a_sparse_member_reads_right(void **state)
{
	static const char whole[] = "\0\0abcd\0\0\0ef\0\0";
	const struct content content = make_sparse_member();
	struct content_reader reader = {0};

	(void)state;
	for (size_t offset = 0; offset < content.size; offset++) {
		for (size_t size = 1; offset + size <= content.size; size++) {
			char buffer[] = "??????????????";

			assert_int_equal(
				content_read(&reader, &content, offset, buffer, size, &error), 0);
			assert_memory_equal(buffer, whole + offset, size);
			assert_int_equal(buffer[size], '?');
		}
	}
	content_reader_free(&reader);
}

static void data_is_found_from_any_offset(void **state)
{
	static const uint64_t cases[][3] = {{0, 2, 5},  {3, 3, 5},    {5, 5, 6},
	                                    {6, 9, 11}, {11, 13, 13}, {13, 13, 13}};
	const struct content content = make_sparse_member();
	struct content_reader reader = {0};
	uint64_t start;
	uint64_t end;

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		assert_int_equal(
			content_find_data(&reader, &content, cases[i][0], &start, &end, &error), 0);
		assert_int_equal(start, cases[i][1]);
		assert_int_equal(end, cases[i][2]);
	}
	content_reader_free(&reader);
}

static void a_store_that_changes_is_noticed(void **state)
{
	const struct content content = stored_content(make_store("--data"), 2, 4);
	struct content_reader reader = {0};
	char buffer[4];

	(void)state;
	assert_int_equal(content_read(&reader, &content, 1, buffer, 3, &error), 0);
	assert_memory_equal(buffer, "ata", 3);
	assert_int_equal(tree_check_origins(&tree, &error), 0);
	assert_int_equal(ftruncate(((const struct store *)content.origin)->fd, 5), 0);
	assert_fails(content_read(&reader, &content, 0, buffer, 4, &error), "a.tar: changed");
	assert_fails(tree_check_origins(&tree, &error), "a.tar: changed");
	content_reader_free(&reader);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TREE_TEST(every_range_of_a_sparse_member_reads_right),
		TREE_TEST(data_is_found_from_any_offset),
		TREE_TEST(a_store_that_changes_is_noticed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
