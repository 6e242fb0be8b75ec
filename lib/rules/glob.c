#include "rules/glob.h"

#include <string.h>

#include "base/arithmetic.h"
#include "base/text.h"

static bool skip(struct name *text, const char *prefix)
{
	const size_t length = strlen(prefix);

	if (text->length < length || memcmp(text->bytes, prefix, length) != 0)
		return false;
	text->bytes += length;
	text->length -= length;
	return true;
}

/* Consumes one character and packs its UTF-8 bytes into a number, which sorts as code points do. */
static uint32_t take(struct name *text)
{
	const size_t length = (size_t)max_u64(utf8_sequence_length(text->bytes, text->length), 1);
	uint32_t character = 0;

	for (size_t i = 0; i < length; i++)
		character = character << 8 | (uint8_t)text->bytes[i];
	text->bytes += length;
	text->length -= length;
	return character;
}

static uint32_t take_literal(struct name *pattern)
{
	if (pattern->length > 1)
		skip(pattern, "\\");
	return take(pattern);
}

/* Takes a class such as [:digit:] if there is one. Returns its pairs of first and last bytes. */
static const char *take_class(struct name *pattern)
{
	static const char *const classes[][2] = {
		{"[:alnum:]", "09AZaz"},   {"[:alpha:]", "AZaz"},
		{"[:blank:]", "\t\t  "},   {"[:cntrl:]", "\x01\x1f\x7f\x7f"},
		{"[:digit:]", "09"},       {"[:graph:]", "!~"},
		{"[:lower:]", "az"},       {"[:print:]", " ~"},
		{"[:punct:]", "!/:@[`{~"}, {"[:space:]", "\t\r  "},
		{"[:upper:]", "AZ"},       {"[:xdigit:]", "09AFaf"},
	};

	for (size_t i = 0; i < COUNT_OF(classes); i++)
		if (skip(pattern, classes[i][0]))
			return classes[i][1];
	return NULL;
}

/* Takes one member of a set: a class, a range or a character. */
static bool member_matches(struct name *pattern, uint32_t character)
{
	const char *ranges = take_class(pattern);

	if (ranges) {
		while (*ranges &&
		       (character < (uint8_t)ranges[0] || character > (uint8_t)ranges[1]))
			ranges += 2;
		return *ranges != '\0';
	}

	const uint32_t first = take_literal(pattern);
	const bool is_range = pattern->length > 1 && pattern->bytes[1] != ']' && skip(pattern, "-");
	const uint32_t last = is_range ? take_literal(pattern) : first;

	return character >= first && character <= last;
}

/* Consumes a ?, a set or a literal, and matches it. An unclosed [ is a literal. */
static bool element_matches(struct name *pattern, uint32_t character)
{
	struct name set = *pattern;

	if (skip(pattern, "?"))
		return true;
	if (skip(&set, "[")) {
		const bool is_negated = skip(&set, "!") || skip(&set, "^");

		for (bool is_member = false; set.length > 0;) {
			if (member_matches(&set, character))
				is_member = true;
			if (skip(&set, "]")) {
				*pattern = set;
				return is_member != is_negated;
			}
		}
	}
	return take_literal(pattern) == character;
}

/* Backtracking only to the last star is enough, so no pattern takes exponential time. */
bool glob_matches(struct name pattern, struct name text)
{
	struct name after_star = {0};
	struct name text_at_star = {0};

	while (text.length > 0) {
		if (skip(&pattern, "*")) {
			after_star = pattern;
			text_at_star = text;
		} else if (pattern.length == 0 || !element_matches(&pattern, take(&text))) {
			if (!after_star.bytes)
				return false;
			take(&text_at_star);
			pattern = after_star;
			text = text_at_star;
		}
	}
	while (skip(&pattern, "*"))
		continue;
	return pattern.length == 0;
}
