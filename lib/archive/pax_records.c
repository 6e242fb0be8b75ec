#include "archive/pax_records.h"

#include <limits.h>
#include <nettle/base64.h>
#include <stdio.h>

#include "archive/flags_text.h"
#include "tree/acl.h"
#include "tree/xattr.h"

#define NANOSECONDS 1000000000U

static size_t count_digits(uint64_t value)
{
	size_t digits = 1;

	while (value /= 10)
		digits++;
	return digits;
}

/* snprintf() would take most of the time of a header. */
char *put_decimal(char *out, uint64_t value)
{
	char *end = out + count_digits(value);

	for (char *at = end; at > out; value /= 10)
		*--at = (char)('0' + value % 10);
	return end;
}

/* A record's length counts its own digits. So the rest is written further on, and then moved. */
static char *begin_record(char *out, const char *key)
{
	return stpcpy(stpcpy(out + DECIMAL_SIZE, " "), key);
}

static char *end_record(char *out, char *end)
{
	const char *rest = out + DECIMAL_SIZE;

	*end++ = '\n';

	const size_t size = (size_t)(end - rest);
	const size_t length = size + count_digits(size + count_digits(size));

	memmove(put_decimal(out, length), rest, size);
	return out + length;
}

static char *begin_value(char *out, const char *key)
{
	return stpcpy(begin_record(out, key), "=");
}

char *put_text_record(char *out, const char *key, const char *value)
{
	return end_record(out, stpcpy(begin_value(out, key), value));
}

char *put_number_record(char *out, const char *key, uint64_t value)
{
	return end_record(out, put_decimal(begin_value(out, key), value));
}

char *put_flags_record(char *out, unsigned flags)
{
	return end_record(out, put_flags(begin_value(out, "SCHILY.fflags"), flags));
}

/* The value is one decimal number, so a quarter of a second after -1 is -0.75. */
char *put_time_record(char *out, const char *key, struct timestamp time)
{
	const bool borrows = time.seconds < 0 && time.nanoseconds > 0;
	uint32_t fraction = borrows ? NANOSECONDS - time.nanoseconds : time.nanoseconds;
	char *at = begin_value(out, key);

	if (time.seconds < 0)
		*at++ = '-';
	at = put_decimal(at, (uint64_t)(time.seconds < 0 ? -time.seconds - borrows : time.seconds));
	if (fraction > 0)
		*at++ = '.';
	for (; fraction > 0; fraction = fraction % (NANOSECONDS / 10) * 10)
		*at++ = (char)('0' + fraction / (NANOSECONDS / 10));
	return end_record(out, at);
}

struct acl_entries {
	const struct acl_entry *items;
	size_t count;
};

/* None if the node lacks that ACL, or text cannot hold it. */
static struct acl_entries entries_for_text(const struct node *node, const char *name)
{
	const struct xattr *xattr = node_find_xattr(node, name);

	if (!xattr)
		return (struct acl_entries){0};

	const struct acl_entries acl = {((const struct acl *)xattr->value)->entries,
	                                acl_entry_count(xattr->size)};

	for (size_t i = 0; i < acl.count; i++)
		if (acl_entry_is_named(&acl.items[i]) && from_le32(acl.items[i].id) > INT_MAX)
			return (struct acl_entries){0};
	return acl;
}

uint16_t permissions_beside_acl(const struct node *node)
{
	const struct acl_entries acl = entries_for_text(node, ACCESS_ACL_XATTR);
	unsigned mode = node->mode & ALLPERMS;

	for (size_t i = 0; i < acl.count; i++)
		if (from_le16(acl.items[i].tag) == ACL_TAG_OWNING_GROUP)
			mode = (mode & ~070U) | (unsigned)from_le16(acl.items[i].permissions) << 3;
	return (uint16_t)mode;
}

static char *put_acl_entry(char *out, const struct acl_entry *entry)
{
	static const char *const permissions[] = {"---", "--x", "-w-", "-wx",
	                                          "r--", "r-x", "rw-", "rwx"};
	const uint16_t tag = from_le16(entry->tag);

	out = stpcpy(out, tag <= ACL_TAG_USER    ? "user:"
	                  : tag <= ACL_TAG_GROUP ? "group:"
	                  : tag == ACL_TAG_MASK  ? "mask:"
	                                         : "other:");
	if (acl_entry_is_named(entry))
		out = put_decimal(out, from_le32(entry->id));
	return stpcpy(stpcpy(out, ":"), permissions[from_le16(entry->permissions)]);
}

/* Those with one of the tags, each with a comma after it. */
static char *put_acl_entries(char *out, struct acl_entries acl, unsigned tags)
{
	for (size_t i = 0; i < acl.count; i++)
		if (from_le16(acl.items[i].tag) & tags)
			out = stpcpy(put_acl_entry(out, &acl.items[i]), ",");
	return out;
}

char *put_acl_records(char *out, const struct node *node)
{
	const unsigned of_mode = ACL_TAG_OWNER | ACL_TAG_OWNING_GROUP | ACL_TAG_OTHER;
	const struct acl_entries access = entries_for_text(node, ACCESS_ACL_XATTR);
	const struct acl_entries inherited = entries_for_text(node, DEFAULT_ACL_XATTR);

	if (access.count > 3) {
		char *at = put_acl_entries(begin_value(out, "SCHILY.acl.access"), access, of_mode);

		out = end_record(out, put_acl_entries(at, access, ~of_mode) - 1);
	}
	if (inherited.count > 0) {
		char *at = begin_value(out, "SCHILY.acl.default");

		out = end_record(out, put_acl_entries(at, inherited, ~0U) - 1);
	}
	return out;
}

bool is_escaped_in_pax(char byte)
{
	return byte <= ' ' || byte > '~' || byte == '%' || byte == '=';
}

static char *begin_xattr(char *out, const char *prefix, const char *name)
{
	char *at = begin_record(out, prefix);

	for (; *name; name++)
		if (is_escaped_in_pax(*name))
			at += snprintf(at, sizeof("%00"), "%%%02X", (uint8_t)*name);
		else
			*at++ = *name;
	return stpcpy(at, "=");
}

static char *put_base64_xattr(char *out, const struct xattr *xattr)
{
	char *at = begin_xattr(out, "LIBARCHIVE.xattr.", xattr->name);
	const size_t without_padding = (size_t)divide_up((uint64_t)xattr->size * 4, 3);

	base64_encode_raw(at, xattr->size, xattr->value);
	return end_record(out, at + without_padding);
}

char *put_xattr_records(char *out, const struct xattr_set *set, bool with_base64)
{
	for (uint32_t i = set ? set->count : 0; i-- > 0;) {
		const struct xattr *xattr = &set->items[i];

		if (with_base64)
			out = put_base64_xattr(out, xattr);
		out = end_record(out, mempcpy(begin_xattr(out, "SCHILY.xattr.", xattr->name),
		                              xattr->value, xattr->size));
	}
	return out;
}

/* An xattr has up to three records, in each of which a byte becomes at most three. */
size_t xattr_records_bound(const struct xattr_set *set)
{
	size_t bound = 0;

	for (uint32_t i = 0; set && i < set->count; i++)
		bound += 3 * (3 * (strlen(set->items[i].name) + set->items[i].size) +
		              2 * (size_t)PAX_RECORD_ROOM);
	return bound;
}
