#include "archive/pax.h"

#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"

enum {
	MAX_RECORD_SIZE = 999999 /* libarchive stops reading at a longer one */
};

static const char *const KEYS[PAX_KEYS] = {
	[PAX_PATH] = "path",
	[PAX_LINK] = "linkpath",
	[PAX_UID] = "uid",
	[PAX_GID] = "gid",
	[PAX_MTIME] = "mtime",
	[PAX_FLAGS] = "SCHILY.fflags",
	[PAX_ACCESS_ACL] = "SCHILY.acl.access",
	[PAX_DEFAULT_ACL] = "SCHILY.acl.default",
	[PAX_NFS4_ACL] = "SCHILY.acl.ace",
	[PAX_SELINUX] = "RHT.security.selinux",
	[PAX_SIZE] = "size",
	[PAX_SPARSE_NAME] = "GNU.sparse.name",
	[PAX_SPARSE_MAJOR] = "GNU.sparse.major",
	[PAX_SPARSE_MINOR] = "GNU.sparse.minor",
	[PAX_REAL_SIZE] = "SCHILY.realsize",
	[PAX_MAJOR] = "SCHILY.devmajor",
	[PAX_MINOR] = "SCHILY.devminor",
	[PAX_DUMPDIR] = "GNU.dumpdir",
};

static bool substring_is(struct substring text, const char *word)
{
	return text.length == strlen(word) && memcmp(text.bytes, word, text.length) == 0;
}

/* Removes the prefix if it is there. */
static bool strip_prefix(struct substring *text, const char *prefix)
{
	const size_t length = strlen(prefix);

	if (text->length < length || memcmp(text->bytes, prefix, length) != 0)
		return false;
	*text = (struct substring){text->bytes + length, text->length - length};
	return true;
}

/* Removes the leading digits. Returns whether there are some, and their value fits. */
static bool strip_digits(struct substring *text, int64_t *value)
{
	const char *start = text->bytes;

	for (*value = 0; text->length && *text->bytes >= '0' && *text->bytes <= '9';
	     text->length--) {
		const int digit = *text->bytes++ - '0';

		if (*value > (INT64_MAX - digit) / 10)
			return false;
		*value = *value * 10 + digit;
	}
	return text->bytes != start;
}

void pax_free(struct pax *pax)
{
	for (size_t i = 0; i < PAX_GLOBAL_KEYS; i++)
		free(pax->globals[i].bytes);
	free(pax->xattrs.items);
	free(pax->text.items);
	free(pax->decoded.items);
	free(pax->faults.items);
}

void pax_begin(struct pax *pax)
{
	memset(pax->values, 0, sizeof(pax->values));
	pax->is_sparse = false;
	pax->xattrs.count = 0;
}

void pax_end(struct pax *pax)
{
	for (size_t i = 0; i < PAX_KEYS; i++) {
		if (i < PAX_GLOBAL_KEYS && !pax->values[i].bytes)
			pax->values[i] =
				(struct substring){pax->globals[i].bytes, pax->globals[i].length};
		if (pax->values[i].length == 0)
			pax->values[i].bytes = NULL;
	}
}

static int set_global(struct pax *pax, size_t key, struct substring value, struct error *error)
{
	char *copy = allocate_zeroed(value.length, 1, error);

	if (!copy)
		return -1;
	free(pax->globals[key].bytes);
	pax->globals[key].bytes = memcpy(copy, value.bytes, value.length);
	pax->globals[key].length = value.length;
	return 0;
}

/* Other keys, such as atime, uname and comment, do not affect an image and are ignored. */
static int take_record(struct pax *pax, struct substring key, struct substring value,
                       bool is_global, struct error *error)
{
	struct substring rest = key;
	const bool is_base64 = strip_prefix(&rest, "LIBARCHIVE.xattr.");
	const bool is_xattr = is_base64 || strip_prefix(&rest, "SCHILY.xattr.");
	const bool is_sparse = !is_xattr && strip_prefix(&rest, "GNU.sparse.");
	size_t index = 0;

	while (index < PAX_KEYS &&
	       (key.bytes[0] != KEYS[index][0] || !substring_is(key, KEYS[index])))
		index++;
	if (substring_is(key, "GNU.volume.filename"))
		return fail_with(error, "it continues a file from another volume");
	if (is_global && index < PAX_GLOBAL_KEYS)
		return set_global(pax, index, value, error);
	/* GNU tar, bsdtar and Go set no xattr from a global header. */
	if (is_global && is_xattr) {
		pax->has_global_xattrs = true;
		return 0;
	}
	if (is_global && (is_sparse || index < PAX_KEYS))
		return fail_with(error, "%.*s is not supported in a global header", (int)key.length,
		                 key.bytes);
	if (is_xattr)
		return array_append(&pax->xattrs, error,
		                    (struct pax_xattr){rest, value, is_base64});
	if (index < PAX_KEYS)
		pax->values[index] = value;
	pax->is_sparse |= is_sparse;
	return 0;
}

int pax_parse(struct pax *pax, struct substring records, bool is_global, struct error *error)
{
	while (records.length > 0) {
		struct substring rest = records;
		int64_t length;

		if (!strip_digits(&rest, &length) || !strip_prefix(&rest, " ") ||
		    (uint64_t)length > records.length || length <= rest.bytes - records.bytes ||
		    records.bytes[length - 1] != '\n')
			return fail_with(error, "a record has a wrong length");
		if (length > MAX_RECORD_SIZE)
			return fail_with(error, "a record passes the header limit of %d bytes",
			                 MAX_RECORD_SIZE);

		const char *end = records.bytes + length - 1;
		const char *equals = memchr(rest.bytes, '=', (size_t)(end - rest.bytes));
		const struct substring key = {rest.bytes,
		                              equals ? (size_t)(equals - rest.bytes) : 0};

		if (key.length == 0 || memchr(key.bytes, '\0', key.length))
			return fail_with(error, "a record has no valid key");
		if (take_record(pax, key,
		                (struct substring){equals + 1, (size_t)(end - equals - 1)},
		                is_global, error) < 0)
			return -1;
		records = (struct substring){end + 1, records.length - (size_t)length};
	}
	return 0;
}

bool pax_integer(struct substring text, int64_t *value)
{
	const bool is_negative = strip_prefix(&text, "-");

	if (!strip_digits(&text, value) || text.length)
		return false;
	*value = is_negative ? -*value : *value;
	return true;
}

static uint16_t flag_of(struct substring word)
{
	/* The BSDs have a user's and a system's form of two flags, each with several names. */
	static const struct {
		const char *word;
		uint16_t flag;
	} words[] = {
		{"schg", NODE_IMMUTABLE},       {"schange", NODE_IMMUTABLE},
		{"simmutable", NODE_IMMUTABLE}, {"uchg", NODE_IMMUTABLE},
		{"uchange", NODE_IMMUTABLE},    {"uimmutable", NODE_IMMUTABLE},
		{"sappnd", NODE_APPEND_ONLY},   {"sappend", NODE_APPEND_ONLY},
		{"uappnd", NODE_APPEND_ONLY},   {"uappend", NODE_APPEND_ONLY},
		{"nodump", NODE_NO_DUMP},       {"noatime", NODE_NO_ATIME},
	};

	for (size_t i = 0; i < COUNT_OF(words); i++)
		if (substring_is(word, words[i].word))
			return words[i].flag;
	return 0;
}

uint16_t pax_flags(struct substring text, struct substring *unknown)
{
	uint16_t flags = 0;

	*unknown = (struct substring){0};
	for (size_t start = 0, end = 0; start < text.length; start = ++end) {
		while (end < text.length && !strchr(", \t", text.bytes[end]))
			end++;

		const struct substring word = {text.bytes + start, end - start};
		const uint16_t flag = flag_of(word);

		flags |= flag;
		if (!flag && !unknown->length)
			*unknown = word;
	}
	return flags;
}
