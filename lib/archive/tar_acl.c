/* The ACLs that tars hold as text: in pax records, and in the extension headers of Solaris. */
#include <string.h>

#include "archive/tar.h"
#include "base/magic.h"

/* Whether the entry is one of the three that the mode has too. */
static bool is_in_mode(const char *entry, size_t length)
{
	return length == 0 || has_magic(entry, length, "owner@:") ||
	       has_magic(entry, length, "group@:") || has_magic(entry, length, "everyone@:");
}

static enum foreign_acl judge_nfs4_acl(struct substring text)
{
	for (size_t start = 0, end = 0; start < text.length; start = ++end) {
		while (end < text.length && text.bytes[end] != ',' && text.bytes[end] != '\n')
			end++;
		if (!is_in_mode(text.bytes + start, end - start))
			return FOREIGN_ACL_NAMES_OTHERS;
	}
	return text.length ? FOREIGN_ACL_TRIVIAL : FOREIGN_ACL_NONE;
}

/* The default entries follow the others. */
static void split_solaris_acl(struct substring text, struct member *member)
{
	const char *defaults = memmem(text.bytes, text.length, ",default", strlen(",default"));
	const size_t length = defaults ? (size_t)(defaults - text.bytes) : text.length;

	member->access_acl = (struct substring){text.bytes, length};
	member->default_acl = (struct substring){defaults, text.length - length};
}

/* The body is an octal number, whose first digit is the kind of ACL, a NUL, and the text. */
static void get_solaris_acl(struct substring body, struct member *member)
{
	enum {
		KIND_SHIFT = 18,
		POSIX_KIND = 1,
		NFS4_KIND = 3,
		NUMBER_SIZE = 8,
	};
	int64_t number;

	member->foreign_acl = FOREIGN_ACL_NAMES_OTHERS;
	if (body.length < NUMBER_SIZE || !tar_number(body.bytes, NUMBER_SIZE, &number))
		return;

	const size_t start = strnlen(body.bytes, NUMBER_SIZE - 1) + 1;
	const struct substring text = up_to_nul(body.bytes + start, body.length - start);

	if (number >> KIND_SHIFT == NFS4_KIND) {
		member->foreign_acl = judge_nfs4_acl(text);
	} else if (number >> KIND_SHIFT == POSIX_KIND) {
		member->foreign_acl = FOREIGN_ACL_NONE;
		split_solaris_acl(text, member);
	}
}

void tar_get_acls(const struct tar *tar, struct member *member)
{
	const struct substring *values = tar->pax.values;
	const enum foreign_acl in_record = judge_nfs4_acl(values[PAX_NFS4_ACL]);

	if (tar->solaris_acl.bytes)
		get_solaris_acl(tar->solaris_acl, member);
	if (values[PAX_ACCESS_ACL].bytes)
		member->access_acl = values[PAX_ACCESS_ACL];
	if (values[PAX_DEFAULT_ACL].bytes)
		member->default_acl = values[PAX_DEFAULT_ACL];
	if (in_record > member->foreign_acl)
		member->foreign_acl = in_record;
}
