/* Entries end up in the order of strcmp(), whatever their names share. */
#include <stdlib.h>
#include <string.h>

#include "support/unit.h"

#include "format/disk/directory.h"
#include "tree/entry_sort.h"

static uint32_t next_random(uint32_t *state)
{
	*state = *state * 1664525 + 1013904223;
	return *state >> 8;
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* Few letters make names that repeat, and names that begin others. Each fills its allocation. */
static char *random_name(uint32_t *state, size_t shared)
{
	static const char letters[] = "\x01z\x80\xff";
	const size_t length = shared + 1 + next_random(state) % 10;
	char *name = calloc(1, length + 1);

	assert_non_null(name);
	memset(name, 'p', shared);
	for (size_t at = shared; at < length; at++)
		name[at] = letters[next_random(state) % strlen(letters)];
	return name;
}

static void assert_sorts(uint32_t count, size_t shared)
{
	struct entry *entries = calloc(count + 1, sizeof(*entries));
	char **names = calloc(count + 1, sizeof(*names));
	uint32_t state = count;

	assert_non_null(entries);
	assert_non_null(names);
	for (uint32_t i = 0; i < count; i++) {
		names[i] = random_name(&state, shared);
		entries[i] = (struct entry){
			.name = names[i], .layer = i, .name_length = (uint8_t)strlen(names[i])};
	}
	entries_sort(entries, count);
	for (uint32_t i = 0; i < count; i++)
		assert_ptr_equal(entries[i].name, names[entries[i].layer]);
	qsort(names, count, sizeof(*names), compare_names);
	for (uint32_t i = 0; i < count; i++)
		assert_string_equal(entries[i].name, names[i]);
	for (uint32_t i = 0; i < count; i++)
		free(names[i]);
	free(names);
	free(entries);
}

static void every_small_count_is_sorted(void **state)
{
	(void)state;
	for (uint32_t count = 0; count <= 300; count++)
		assert_sorts(count, count % 9);
}

static void many_names_are_sorted_after_a_shared_start_of_any_length(void **state)
{
	(void)state;
	for (size_t shared = 0; shared <= 8; shared++)
		assert_sorts(20000, shared);
	assert_sorts(20000, MAX_NAME_LENGTH - 10);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_small_count_is_sorted),
		cmocka_unit_test(many_names_are_sorted_after_a_shared_start_of_any_length),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
