/* Which paths a pattern matches. */
#include <fnmatch.h>

#include "unit/tree/fixture.h"

#include "rules/glob.h"
#include "rules/patterns.h"

static bool glob_on(const char *pattern, const char *text)
{
	return glob_matches((struct name){pattern, strlen(pattern)},
	                    (struct name){text, strlen(text)});
}

/* Joins the pieces that the digits of the number pick. */
static const char *spell(char *out, const char *const *pieces, unsigned count, unsigned number)
{
	char *end = out;

	for (*end = '\0'; number > 0; number = (number - 1) / count)
		end = stpcpy(end, pieces[(number - 1) % count]);
	return out;
}

static void globs_agree_with_fnmatch_on_ascii(void **state)
{
	static const char *const elements[] = {"a",    "*",     "?",    "\\*",         "[a-b]",
	                                       "[!a]", "[]*-]", "[^]]", "[[:digit:]b]"};
	static const char *const characters[] = {"a", "b", "*", "1", "]"};
	char pattern[64];
	char text[8];

	(void)state;
	for (unsigned p = 0; p <= 9 + 81 + 729 + 6561; p++)
		for (unsigned t = 0; t <= 5 + 25 + 125; t++)
			if (glob_on(spell(pattern, elements, 9, p),
			            spell(text, characters, 5, t)) !=
			    (fnmatch(pattern, text, 0) == 0))
				fail_msg("'%s' on '%s'", pattern, text);
}

static void a_character_is_utf8_or_a_byte(void **state)
{
	(void)state;
	assert_true(glob_on("caf?", "caf\xc3\xa9"));
	assert_true(glob_on("caf?", "caf\xe9"));
	assert_true(glob_on("[\xc3\xa0-\xc3\xbf]", "\xc3\xa9"));
	assert_false(glob_on("[a-z]", "\xc3\xa9"));
	assert_false(glob_on("[a-z]", "B"));
	assert_true(glob_on("[", "["));
	assert_true(glob_on("a\\", "a\\"));
	assert_false(glob_on("*a*a*a*a*a*a*a*a*a*a*a*a*b", repeated("a", 255)));
}

static void patterns_match_paths(void **state)
{
	/* A path that ends with a slash is a directory's. */
	static const struct {
		const char *pattern;
		const char *matched[3];
		const char *unmatched[4];
	} cases[] = {
		{"tmp", {"/tmp", "/var/tmp/"}, {"/tmpx", "/xtmp", "/tmp/x"}},
		{"/tmp", {"/tmp", "/tmp/"}, {"/var/tmp"}},
		{"./tmp", {"/tmp"}, {"/var/tmp"}},
		{"tmp/", {"/tmp/", "/var/tmp/"}, {"/tmp"}},
		{"share//doc", {"/share/doc", "/usr/share/doc"}, {"/doc", "/myshare/doc"}},
		{"*.o", {"/a.o", "/x/.o"}, {"/a.out", "/a.o/x"}},
		{"/*.o", {"/a.o"}, {"/x/a.o"}},
		{"/dev/*", {"/dev/null", "/dev/.x/"}, {"/dev/", "/x/dev/null"}},
		{"t?p/", {"/a/tmp/"}, {"/a/tmp"}},
		{"/a/**/z", {"/a/z", "/a/b/c/z", "/a/a/z"}, {"/z", "/b/a/z", "/a/bz"}},
		{"/a/**", {"/a/b", "/a/b/c"}, {"/a/", "/b/a/c"}},
		{"**/b/**/d", {"/b/d", "/a/b/c/b/d"}, {"/d", "/b/d/b"}},
		{"/**/b", {"/b", "/a/b"}, {"/b/a"}},
		{"a\\*", {"/a*"}, {"/ab"}},
	};

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct patterns patterns = {0};

		assert_int_equal(patterns_add(&patterns, &tree.arena, cases[i].pattern, &error), 0);
		patterns_prepare(&patterns);
		for (size_t j = 0; j < 7; j++) {
			const char *given = j < 3 ? cases[i].matched[j] : cases[i].unmatched[j - 3];
			const char *path =
				given ? normalize_path(&tree.arena, given, &error) : NULL;

			if (path && patterns_match(&patterns, path, strlen(path),
			                           given[strlen(given) - 1] == '/') != (j < 3))
				fail_msg("'%s' on '%s'", cases[i].pattern, given);
		}
		patterns_free(&patterns);
	}
}

static void the_same_name_may_come_in_several_patterns(void **state)
{
	struct patterns patterns = {0};

	(void)state;
	assert_int_equal(patterns_add(&patterns, &tree.arena, "/x", &error), 0);
	assert_int_equal(patterns_add(&patterns, &tree.arena, "x/", &error), 0);
	patterns_prepare(&patterns);
	assert_true(patterns_match(&patterns, "/x", 2, false));
	assert_true(patterns_match(&patterns, "/a/x", 4, true));
	assert_false(patterns_match(&patterns, "/a/x", 4, false));
	patterns_free(&patterns);
}

/* The index by prefix must not hide any pattern from a path that it matches alone. */
static void a_set_matches_what_any_of_its_patterns_does(void **state)
{
	static const char *const elements[] = {"a", "b", "/a", "/b*", "/**/a", "?"};
	static const char *const characters[] = {"/a", "/b", "a", "b"};
	enum {
		SIZE = 6
	};
	char text[64];

	(void)state;
	for (unsigned seed = 1; seed <= 400; seed++) {
		struct patterns all = {0};
		struct patterns each[SIZE] = {0};

		for (unsigned i = 0; i < SIZE; i++) {
			spell(text, elements, 6, 7 + (seed * 7919 + i * i * seed * 31 + i) % 1500);
			assert_int_equal(patterns_add(&all, &tree.arena, text, &error), 0);
			assert_int_equal(patterns_add(&each[i], &tree.arena, text, &error), 0);
			patterns_prepare(&each[i]);
		}
		patterns_prepare(&all);
		for (unsigned number = 0; number < 341; number++) {
			char path[64] = "/";
			bool expected = false;

			spell(path + 2, characters, 4, number);
			path[1] = seed % 2 ? 'a' : 'b';
			for (unsigned i = 0; i < SIZE; i++)
				expected |= patterns_match(&each[i], path, strlen(path), false);
			assert_int_equal(patterns_match(&all, path, strlen(path), false), expected);
		}
		patterns_free(&all);
		for (unsigned i = 0; i < SIZE; i++)
			patterns_free(&each[i]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TREE_TEST(a_set_matches_what_any_of_its_patterns_does),
		TREE_TEST(globs_agree_with_fnmatch_on_ascii),
		TREE_TEST(a_character_is_utf8_or_a_byte),
		TREE_TEST(patterns_match_paths),
		TREE_TEST(the_same_name_may_come_in_several_patterns),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
