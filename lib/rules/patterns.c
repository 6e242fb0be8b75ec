#include "rules/patterns.h"

#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/text.h"
#include "rules/glob.h"
#include "tree/path.h"

#define WILDCARDS "*?[\\"

/* What a pattern applies to. */
enum {
	TOP_DIRECTORY = 1 << 0, /* when it matches the whole path */
	TOP_OTHER = 1 << 1,
	INNER_DIRECTORY = 1 << 2, /* when it matches the last components only */
	INNER_OTHER = 1 << 3,
};

struct pattern {
	struct name text; /* normalized, and ends with a NUL */
	unsigned scope;
	size_t prefix; /* of a wild one: how many bytes every matching path has in common with it */
	size_t shorter; /* the last pattern with a shorter prefix that begins this one, counted from
	                   1 */
};

int patterns_add(struct patterns *patterns, struct arena *arena, const char *text,
                 struct error *error)
{
	const char *path = normalize_path(arena, text, error);

	if (!path)
		return fail_in(error, "pattern '%s'", text);
	if (*path == '\0')
		return fail_usage(error, "pattern '%s' names nothing below the root", text);

	struct pattern pattern = {{path, strlen(path)}, .scope = TOP_DIRECTORY | TOP_OTHER};

	if (text[0] == '/' || starts_with(text, "./"))
		pattern.prefix = strcspn(path, WILDCARDS);
	else
		pattern.scope |= INNER_DIRECTORY | INNER_OTHER;
	if (text[strlen(text) - 1] == '/')
		pattern.scope &= TOP_DIRECTORY | INNER_DIRECTORY;
	if (strpbrk(path, WILDCARDS))
		return array_append(&patterns->wild, error, pattern);
	patterns->longest_literal = (size_t)max_u64(patterns->longest_literal, pattern.text.length);
	return array_append(&patterns->literal, error, pattern);
}

static int add_line(struct patterns *patterns, struct arena *arena, const char *line,
                    struct error *error)
{
	if (*line == '\0' || *line == '#')
		return 0;
	if (*line == '!' || strncmp(line, "+ ", 2) == 0 || strncmp(line, "- ", 2) == 0)
		return fail_with(error,
		                 "a line is one pattern to exclude, with no '%c' before it; write "
		                 "\\%c if a name begins so",
		                 *line, *line);
	return patterns_add(patterns, arena, line, error);
}

int patterns_add_file(struct patterns *patterns, struct arena *arena, struct text_file *file,
                      struct error *error)
{
	const struct patterns before = *patterns;
	int result = 0;

	for (char *line; result == 0 && (line = text_file_next_line(file));)
		if (add_line(patterns, arena, text_trim(line), error) < 0)
			result = fail_at_line(error, file);
	if (result == 0)
		return 0;
	patterns->wild.count = before.wild.count;
	patterns->literal.count = before.literal.count;
	if (error->kind == ERROR_USAGE)
		error->kind = ERROR_FAILED; /* the file is wrong, not the call */
	return -1;
}

static int compare_patterns(const void *a, const void *b)
{
	return strcmp(((const struct pattern *)a)->text.bytes,
	              ((const struct pattern *)b)->text.bytes);
}

static int compare_prefix(const struct pattern *pattern, struct name text)
{
	const int order = memcmp(pattern->text.bytes, text.bytes,
	                         (size_t)min_u64(pattern->prefix, text.length));

	return order ? order : compare_u64(pattern->prefix, text.length);
}

static struct name prefix_of(const struct pattern *pattern)
{
	return (struct name){pattern->text.bytes, pattern->prefix};
}

static int compare_prefixes(const void *a, const void *b)
{
	return compare_prefix(a, prefix_of(b));
}

/*
 * Finds the last pattern whose prefix begins the text, given the last that sorts no later than the
 * text. Both count from 1, with 0 for none. Whatever sorts between a prefix and the text has that
 * prefix too, so it is enough to follow the shorter ones.
 */
static size_t longest_prefix(const struct pattern_list *list, size_t number, struct name text)
{
	while (number > 0) {
		const struct pattern *pattern = &list->items[number - 1];

		if (pattern->prefix <= text.length &&
		    memcmp(pattern->text.bytes, text.bytes, pattern->prefix) == 0)
			break;
		number = pattern->shorter;
	}
	return number;
}

static void link_prefixes(struct pattern_list *list)
{
	if (list->count == 0)
		return;
	qsort(list->items, list->count, sizeof(*list->items), compare_prefixes);
	list->items[0].shorter = 0;
	for (size_t i = 1; i < list->count; i++) {
		struct pattern *pattern = &list->items[i];

		pattern->shorter = compare_prefixes(pattern - 1, pattern) == 0
		                           ? pattern[-1].shorter
		                           : longest_prefix(list, i, prefix_of(pattern));
	}
}

static void merge_literals(struct pattern_list *list)
{
	size_t last = 0;

	if (list->count == 0)
		return;
	qsort(list->items, list->count, sizeof(*list->items), compare_patterns);
	for (size_t i = 1; i < list->count; i++) {
		if (compare_patterns(&list->items[last], &list->items[i]) == 0)
			list->items[last].scope |= list->items[i].scope;
		else
			list->items[++last] = list->items[i];
	}
	list->count = last + 1;
}

void patterns_prepare(struct patterns *patterns)
{
	link_prefixes(&patterns->wild);
	merge_literals(&patterns->literal);
}

/* Takes the last component off a normalized path that has one. */
static struct name take_last(struct name *path)
{
	const char *end = path->bytes + path->length;
	const char *slash = memrchr(path->bytes, '/', path->length);

	path->length = (size_t)(slash - path->bytes);
	return (struct name){slash + 1, (size_t)(end - slash - 1)};
}

/* Whether the pattern applies, having matched all of a path but for `unmatched` bytes. */
static bool applies(const struct pattern *pattern, size_t unmatched, bool is_directory)
{
	if (unmatched == 0)
		return pattern->scope & (is_directory ? TOP_DIRECTORY : TOP_OTHER);
	return pattern->scope & (is_directory ? INNER_DIRECTORY : INNER_OTHER);
}

static bool literal_matches(const struct patterns *patterns, struct name path, bool is_directory)
{
	for (struct name head = path;
	     head.length > 0 && path.length - head.length < patterns->longest_literal;) {
		take_last(&head);

		const struct pattern key = {.text.bytes = path.bytes + head.length};
		const struct pattern *found =
			bsearch(&key, patterns->literal.items, patterns->literal.count, sizeof(key),
		                compare_patterns);

		if (found && applies(found, head.length, is_directory))
			return true;
	}
	return false;
}

/* Matches components from the last one back, with ** as glob_matches() treats a star. */
static bool wild_matches(const struct pattern *pattern, struct name path, bool is_directory)
{
	struct name rest = pattern->text;
	struct name before_stars = {0};
	struct name path_at_stars = {0};

	while (rest.length > 0 || !applies(pattern, path.length, is_directory)) {
		/* A trailing ** matches at least one name, so that the directory itself stays. */
		const bool is_end = rest.length == pattern->text.length;
		const struct name glob = rest.length ? take_last(&rest) : (struct name){"", 0};

		if (glob.length == 2 && memcmp(glob.bytes, "**", 2) == 0 && path.length >= is_end) {
			if (is_end)
				take_last(&path);
			before_stars = rest;
			path_at_stars = path;
		} else if (path.length == 0 || !glob_matches(glob, take_last(&path))) {
			if (path_at_stars.length == 0)
				return false;
			take_last(&path_at_stars);
			rest = before_stars;
			path = path_at_stars;
		}
	}
	return true;
}

/* Tries only the patterns whose prefix the path has. */
static bool any_wild_matches(const struct pattern_list *list, struct name path, bool is_directory)
{
	size_t number = 0;

	for (size_t end = list->count; number < end;) {
		const size_t middle = number + (end - number) / 2;

		if (compare_prefix(&list->items[middle], path) <= 0)
			number = middle + 1;
		else
			end = middle;
	}
	for (number = longest_prefix(list, number, path); number > 0;) {
		const struct pattern *pattern = &list->items[number - 1];

		if (wild_matches(pattern, path, is_directory))
			return true;
		number = number > 1 && compare_prefixes(pattern - 1, pattern) == 0
		                 ? number - 1
		                 : pattern->shorter;
	}
	return false;
}

bool patterns_match(const struct patterns *patterns, const char *path, size_t length,
                    bool is_directory)
{
	if (any_wild_matches(&patterns->wild, (struct name){path, length}, is_directory))
		return true;
	return patterns->literal.count > 0 &&
	       literal_matches(patterns, (struct name){path, length}, is_directory);
}

void patterns_free(struct patterns *patterns)
{
	free(patterns->wild.items);
	free(patterns->literal.items);
}
