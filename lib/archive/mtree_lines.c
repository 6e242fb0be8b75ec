#include "archive/mtree_lines.h"

#include <inttypes.h>
#include <stdlib.h>

#include "archive/mtree_keywords.h"
#include "archive/mtree_words.h"
#include "base/text.h"

struct splitter {
	struct text_file *file;
	struct mtree_lines *lines;
	struct mtree_line defaults; /* of /set */
	struct {
		ARRAY_OF(char *);
	} words;
	size_t depth; /* of the directory that names without a slash are in */
	bool has_full_path;
};

/* Cuts off a comment. Returns the backslash that continues the line, or NULL. */
static char *find_continuation(char *line)
{
	const char *start = text_trim(line);

	for (const char *at = start; *at;) {
		if (*at == '#' && (at == start || at[-1] == ' ' || at[-1] == '\t')) {
			line[at - line] = '\0';
			break;
		}
		if (*at++ != '\\')
			continue;
		if (!*at)
			return line + (at - 1 - line);
		mtree_take_escape(&at);
	}
	return NULL;
}

static int split_words(struct splitter *splitter, char *line, struct error *error)
{
	for (char *end = find_continuation(line); end; end = find_continuation(end)) {
		const char *next = text_file_next_line(splitter->file);

		if (!next)
			return fail_with(error,
			                 "the file ends after a backslash; it was cut short");
		memmove(end, next, strlen(next) + 1);
	}
	splitter->words.count = 0;
	for (char *word; (word = text_next_word(&line));)
		if (array_append(&splitter->words, error, word) < 0)
			return -1;
	return 0;
}

static bool is_full_path(const char *name)
{
	return strchr(name, '/') || strcmp(name, ".") == 0;
}

/* mtree -D puts the path last. */
static void move_path_first(char **words, size_t count)
{
	char *last = words[count - 1];

	if (strchr(words[0], '=') && is_mtree_keyword(words[0]) && is_full_path(last) &&
	    !is_mtree_keyword(last)) {
		memmove((void *)(words + 1), (void *)words, (count - 1) * sizeof(*words));
		words[0] = last;
	}
}

/* A directory without a slash holds the names without one that follow, until a ".." line. */
static int follow_hierarchy(struct splitter *splitter, const struct mtree_line *line,
                            struct error *error)
{
	const char *type = line->values[MTREE_TYPE];

	if (is_way_up(line)) {
		splitter->depth -= splitter->depth > 0;
	} else if (is_full_path(line->name)) {
		splitter->has_full_path |= strcmp(line->name, ".") != 0;
	} else if (splitter->depth > 0 && splitter->has_full_path) {
		return fail_with(error,
		                 "'%s' may be in the root or in the directory before it; write its "
		                 "whole path, beginning with ./",
		                 line->name);
	} else if (type && strcmp(type, "dir") == 0) {
		splitter->depth++;
	}
	return 0;
}

/* An owner's number wins over its name, but not if only the name is new in this line. */
static void drop_outdated_ids(struct mtree_line *line, const struct mtree_line *before)
{
	const char **values = line->values;

	if (values[MTREE_UNAME] != before->values[MTREE_UNAME] &&
	    values[MTREE_UID] == before->values[MTREE_UID])
		values[MTREE_UID] = NULL;
	if (values[MTREE_GNAME] != before->values[MTREE_GNAME] &&
	    values[MTREE_GID] == before->values[MTREE_GID])
		values[MTREE_GID] = NULL;
}

static int take_line(struct splitter *splitter, size_t number, struct error *error)
{
	char **words = splitter->words.items;
	const size_t count = splitter->words.count;
	struct mtree_line line = splitter->defaults;

	move_path_first(words, count);

	const bool sets = strcmp(words[0], "/set") == 0;
	const bool unsets = strcmp(words[0], "/unset") == 0;

	if (words[0][0] == '/' && !sets && !unsets)
		return fail_with(error, "'%s' is not /set or /unset; begin a path with ./",
		                 words[0]);
	for (size_t i = 1; i < count; i++)
		if ((unsets ? mtree_unset(line.values, words[i], error)
		            : mtree_set(line.values, words[i], error)) < 0)
			return -1;
	if (!unsets)
		drop_outdated_ids(&line, &splitter->defaults);
	if (sets || unsets) {
		splitter->defaults = line;
		return 0;
	}
	line.number = number;
	line.name = words[0];
	if (mtree_unescape(words[0], error) < 0 || follow_hierarchy(splitter, &line, error) < 0)
		return -1;
	return array_append(splitter->lines, error, line);
}

static const char *path_of(const struct mtree_line *line)
{
	return starts_with(line->name, "./") ? line->name + 2 : line->name;
}

static int by_path(const void *first, const void *second)
{
	const struct mtree_line *a = *(struct mtree_line *const *)first;
	const struct mtree_line *b = *(struct mtree_line *const *)second;
	const int order = strcmp(path_of(a), path_of(b));

	return order ? order : (a > b) - (a < b);
}

static void add_keywords(struct mtree_line *line, const struct mtree_line *later)
{
	const struct mtree_line before = *line;

	for (size_t slot = 0; slot < MTREE_KEYWORDS; slot++)
		if (later->values[slot])
			line->values[slot] = later->values[slot];
	drop_outdated_ids(line, &before);
}

/* Later lines for one full path add to the first. libarchive would do so out of our sight. */
static int merge_repeats(struct mtree_lines *lines, struct error *error)
{
	struct mtree_line **sorted = (void *)allocate_zeroed(lines->count, sizeof(*sorted), error);
	size_t count = 0;

	if (!sorted)
		return -1;
	for (size_t i = 0; i < lines->count; i++)
		if (is_full_path(lines->items[i].name))
			sorted[count++] = &lines->items[i];
	qsort((void *)sorted, count, sizeof(*sorted), by_path);
	for (size_t first = 0, i = 1; i < count; i++) {
		if (strcmp(path_of(sorted[first]), path_of(sorted[i])) != 0) {
			first = i;
			continue;
		}
		add_keywords(sorted[first], sorted[i]);
		sorted[i]->name = NULL;
	}
	free((void *)sorted);
	return 0;
}

static int split_all(struct splitter *splitter, uint64_t max_entries, struct error *error)
{
	for (char *line; (line = text_file_next_line(splitter->file));) {
		const size_t number = splitter->file->line;

		if (split_words(splitter, line, error) < 0 ||
		    (splitter->words.count > 0 && take_line(splitter, number, error) < 0))
			return -1;
		/* Each entry may have a ".." line. */
		if (splitter->lines->count / 2 > max_entries)
			return fail_with(error,
			                 "there are more entries than the limit of %" PRIu64
			                 "; raise --max-entries",
			                 max_entries);
	}
	return 0;
}

int mtree_split(struct text_file *file, uint64_t max_entries, struct mtree_lines *lines,
                struct error *error)
{
	struct splitter splitter = {.file = file, .lines = lines};
	const int result = split_all(&splitter, max_entries, error);

	free((void *)splitter.words.items);
	return result < 0 ? fail_at_line(error, file) : merge_repeats(lines, error);
}
