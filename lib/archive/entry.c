#include "archive/entry.h"

#include <limits.h>
#include <string.h>

#include "base/arithmetic.h"
#include "tree/acl.h"
#include "tree/xattr.h"

static int libarchive_tag(uint16_t tag)
{
	return tag == ACL_TAG_OWNER          ? ARCHIVE_ENTRY_ACL_USER_OBJ
	       : tag == ACL_TAG_USER         ? ARCHIVE_ENTRY_ACL_USER
	       : tag == ACL_TAG_OWNING_GROUP ? ARCHIVE_ENTRY_ACL_GROUP_OBJ
	       : tag == ACL_TAG_GROUP        ? ARCHIVE_ENTRY_ACL_GROUP
	       : tag == ACL_TAG_MASK         ? ARCHIVE_ENTRY_ACL_MASK
	                                     : ARCHIVE_ENTRY_ACL_OTHER;
}

/*
 * An ACL is written as an xattr, which is exact, and also as text, which is all that most tars
 * restore. libarchive's text cannot hold an id above INT_MAX, so such an ACL has only the xattr.
 */
static int add_acl_text(struct archive_entry *entry, const struct xattr *xattr, int type,
                        struct error *error)
{
	const struct acl_entry *items = (const void *)(xattr->value + sizeof(le32));
	const size_t count = xattr->size / sizeof(*items);

	for (size_t i = 0; i < count; i++)
		if ((from_le16(items[i].tag) & (ACL_TAG_USER | ACL_TAG_GROUP)) &&
		    from_le32(items[i].id) > INT_MAX)
			return 0;
	for (size_t i = 0; i < count; i++)
		if (archive_entry_acl_add_entry(entry, type, from_le16(items[i].permissions),
		                                libarchive_tag(from_le16(items[i].tag)),
		                                (int)from_le32(items[i].id), NULL) < 0)
			return fail_memory(error);
	return 0;
}

static int add_xattrs(struct archive_entry *entry, const struct xattr_set *set, struct error *error)
{
	for (uint32_t i = 0; set && i < set->count; i++) {
		const struct xattr *xattr = &set->items[i];
		const int type =
			!strcmp(xattr->name, ACCESS_ACL_XATTR)    ? ARCHIVE_ENTRY_ACL_TYPE_ACCESS
			: !strcmp(xattr->name, DEFAULT_ACL_XATTR) ? ARCHIVE_ENTRY_ACL_TYPE_DEFAULT
								  : 0;

		archive_entry_xattr_add_entry(entry, xattr->name, xattr->value, xattr->size);
		if (type && add_acl_text(entry, xattr, type, error) < 0)
			return -1;
	}
	return 0;
}

struct flags_text flags_text(unsigned flags)
{
	static const char *const names[] = {"schg", "sappnd", "nodump", "noatime"};
	struct flags_text result = {""};
	char *end = result.text;

	for (size_t bit = 0; bit < COUNT_OF(names); bit++)
		if (flags >> bit & 1)
			end = stpcpy(stpcpy(end, end > result.text ? "," : ""), names[bit]);
	return result;
}

/*
 * libarchive joins extents that touch, and takes one that covers the whole file for no map. An
 * empty extent at the end marks a final hole, and is the whole map of a file with no data.
 */
static void add_sparse_map(struct archive_entry *entry, const struct new_member *member)
{
	const int64_t size = archive_entry_size(entry);

	for (size_t i = 0; i < member->extent_count; i++)
		archive_entry_sparse_add_entry(entry, (int64_t)member->extents[i].offset,
		                               (int64_t)member->extents[i].length);
	if (size > 0)
		archive_entry_sparse_add_entry(entry, size, 0);
}

int entry_describe(struct archive_entry *entry, const struct new_member *member,
                   struct error *error)
{
	const struct node *node = member->node;
	const char *link = member->hard_link;

	archive_entry_clear(entry);
	archive_entry_copy_pathname(entry, member->path);
	archive_entry_set_mode(entry, node->mode);
	archive_entry_set_uid(entry, node->uid);
	archive_entry_set_gid(entry, node->gid);
	archive_entry_set_size(entry,
	                       S_ISREG(node->mode) && !link ? (int64_t)node->content.size : 0);
	if (node->flags)
		archive_entry_copy_fflags_text(entry, flags_text(node->flags).text);
	if (link) {
		archive_entry_copy_hardlink(entry, link);
	} else if (S_ISLNK(node->mode)) {
		archive_entry_copy_symlink(entry, node->target);
	} else if (S_ISCHR(node->mode) || S_ISBLK(node->mode)) {
		archive_entry_set_rdevmajor(entry, node->device.major);
		archive_entry_set_rdevminor(entry, node->device.minor);
	}
	add_sparse_map(entry, member);
	archive_entry_set_mtime(entry, (time_t)node->mtime.seconds, (long)node->mtime.nanoseconds);
	if (archive_entry_mtime(entry) != node->mtime.seconds)
		return fail_with(error, "this libarchive cannot hold its time");
	return add_xattrs(entry, node->xattrs, error);
}
