#include "archive/mtree_keywords.h"

#include <limits.h>
#include <string.h>

#include "archive/mtree_words.h"
#include "base/arithmetic.h"
#include "base/text.h"

#define DECIMAL "0123456789"
#define OCTAL "01234567"
#define HEXADECIMAL "0123456789abcdefABCDEF"

/* Moves past a run of 1 to `most` of these digits. */
static bool take_digits(const char **text, const char *digits, size_t most)
{
	const size_t length = strspn(*text, digits);

	*text += length;
	return length > 0 && length <= most;
}

static bool take_text(const char **text, const char *wanted)
{
	if (!starts_with(*text, wanted))
		return false;
	*text += strlen(wanted);
	return true;
}

static bool is_number(const char *text)
{
	return take_digits(&text, DECIMAL, 18) && !*text;
}

static bool is_mode(const char *text)
{
	if (strlen(text) == 5)
		take_text(&text, "0");
	return take_digits(&text, OCTAL, 4) && !*text;
}

static bool is_time(const char *text)
{
	take_text(&text, "-");
	return take_digits(&text, DECIMAL, 18) &&
	       (!take_text(&text, ".") || take_digits(&text, DECIMAL, 9)) && !*text;
}

static bool take_c_number(const char **text)
{
	if (take_text(text, "0x"))
		return take_digits(text, HEXADECIMAL, 15);
	return take_digits(text, **text == '0' ? OCTAL : DECIMAL, 18);
}

/* A dev_t of Linux, or a system's name and two numbers. */
static bool is_device(const char *text)
{
	const char *comma = strchr(text, ',');

	if (!comma)
		return take_c_number(&text) && !*text;
	if (!text[strspn(text, DECIMAL "x,")] || comma == text)
		return false;
	text = comma + 1;
	return take_c_number(&text) && take_text(&text, ",") && take_c_number(&text) && !*text;
}

static bool is_type(const char *text)
{
	return mtree_type_of(text) != 0;
}

static bool is_hexadecimal(const char *text)
{
	return take_digits(&text, HEXADECIMAL, SIZE_MAX) && !*text;
}

static const struct syntax {
	bool (*is_valid)(const char *text); /* NULL for a name, which may have escapes */
	const char *description;
} NAME = {NULL, "a name"}, NUMBER = {is_number, "a decimal number"},
  MODE = {is_mode, "an octal mode"}, TIME = {is_time, "SECONDS or SECONDS.NANOSECONDS"},
  DEVICE = {is_device, "a device such as native,1,3"},
  TYPE = {is_type, "file, dir, link, char, block, fifo or socket"},
  DIGEST = {is_hexadecimal, "a digest in hexadecimal"};

static const struct keyword {
	const char *name;
	enum mtree_keyword slot;
	const struct syntax *syntax; /* NULL if it takes no value */
} KEYWORDS[] = {
	{"type", MTREE_TYPE, &TYPE},
	{"mode", MTREE_MODE, &MODE},
	{"uid", MTREE_UID, &NUMBER},
	{"gid", MTREE_GID, &NUMBER},
	{"time", MTREE_TIME, &TIME},
	{"size", MTREE_SIZE, &NUMBER},
	{"nlink", MTREE_NLINK, &NUMBER},
	{"device", MTREE_DEVICE, &DEVICE},
	{"uname", MTREE_UNAME, &NAME},
	{"gname", MTREE_GNAME, &NAME},
	{"flags", MTREE_FLAGS, &NAME},
	{"link", MTREE_LINK, &NAME},
	{"contents", MTREE_CONTENTS, &NAME},
	{"content", MTREE_CONTENTS, &NAME},
	{"optional", MTREE_OPTIONAL, NULL},
	{"md5", MTREE_MD5, &DIGEST},
	{"md5digest", MTREE_MD5, &DIGEST},
	{"rmd160", MTREE_RMD160, &DIGEST},
	{"rmd160digest", MTREE_RMD160, &DIGEST},
	{"ripemd160digest", MTREE_RMD160, &DIGEST},
	{"sha1", MTREE_SHA1, &DIGEST},
	{"sha1digest", MTREE_SHA1, &DIGEST},
	{"sha256", MTREE_SHA256, &DIGEST},
	{"sha256digest", MTREE_SHA256, &DIGEST},
	{"sha384", MTREE_SHA384, &DIGEST},
	{"sha384digest", MTREE_SHA384, &DIGEST},
	{"sha512", MTREE_SHA512, &DIGEST},
	{"sha512digest", MTREE_SHA512, &DIGEST},
	/* These describe the host that made the manifest, or steer mtree(8)'s comparison. */
	{"inode", MTREE_IGNORED, &NAME},
	{"resdevice", MTREE_IGNORED, &NAME},
	{"tags", MTREE_IGNORED, &NAME},
	{"ignore", MTREE_IGNORED, NULL},
	{"nochange", MTREE_IGNORED, NULL},
};

static const struct keyword *find_keyword(const char *word)
{
	const size_t length = strcspn(word, "=");

	for (const struct keyword *at = KEYWORDS; at < KEYWORDS + COUNT_OF(KEYWORDS); at++)
		if (strncmp(at->name, word, length) == 0 && !at->name[length])
			return at;
	return NULL;
}

bool is_mtree_keyword(const char *word)
{
	return find_keyword(word) != NULL;
}

const char *mtree_keyword_name(enum mtree_keyword keyword)
{
	const struct keyword *at = KEYWORDS;

	while (at->slot != keyword)
		at++;
	return at->name;
}

static int fail_unknown(const char *word, struct error *error)
{
	if (starts_with(word, "cksum="))
		return fail_with(error, "cksum cannot be checked; use a digest such as sha256");
	return fail_with(error, "'%s' is no known keyword%s", word,
	                 strchr(word, '=') ? "" : "; write a space in a name as \\040");
}

int mtree_unescape(char *name, struct error *error)
{
	char *out = name;

	for (const char *at = name; *at;) {
		const int byte = *at++ == '\\' ? mtree_take_escape(&at) : (unsigned char)at[-1];

		if (byte <= 0)
			return fail_with(
				error, "%s",
				byte ? "a name has an unknown escape; write a backslash as \\134"
				     : "a name cannot hold a NUL");
		*out++ = (char)byte;
	}
	*out = '\0';
	return 0;
}

int mtree_set(const char *values[MTREE_KEYWORDS], char *word, struct error *error)
{
	const struct keyword *keyword = find_keyword(word);
	char *equals = strchr(word, '=');

	if (!keyword)
		return fail_unknown(word, error);

	const struct syntax *syntax = keyword->syntax;

	if (!syntax) {
		values[keyword->slot] = word;
		return equals ? fail_with(error, "%s takes no value", keyword->name) : 0;
	}
	if (!equals || !equals[1] || (syntax->is_valid && !syntax->is_valid(equals + 1)))
		return fail_with(error, "'%s': the value must be %s", word, syntax->description);
	values[keyword->slot] = equals + 1;
	if (mtree_unescape(equals + 1, error) < 0)
		return -1;
	if (strlen(equals + 1) >= PATH_MAX)
		return fail_with(error, "%s is longer than %d bytes", keyword->name, PATH_MAX - 1);
	return 0;
}

int mtree_unset(const char *values[MTREE_KEYWORDS], const char *word, struct error *error)
{
	const struct keyword *keyword = find_keyword(word);

	if (strcmp(word, "all") == 0)
		memset((void *)values, 0, MTREE_KEYWORDS * sizeof(*values));
	else if (keyword)
		values[keyword->slot] = NULL;
	else
		return fail_unknown(word, error);
	return 0;
}
