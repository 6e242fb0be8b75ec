#include "tree/limits.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/text.h"
#include "format/disk/attribute.h"
#include "format/disk/inode.h"
#include "tree/acl.h"
#include "tree/xattr.h"

enum {
	MAX_XATTR_NAME = 255, /* with its prefix; Linux cannot ask for a longer one */
	MAX_DEVICE_MINOR = (1 << DEVICE_MINOR_BITS) - 1,
	MAX_ACL_ENTRIES = (MAX_ATTRIBUTE_VALUE - sizeof(be32)) / sizeof(struct disk_acl_entry),
};

int check_device_numbers(uint64_t major, uint64_t minor, struct error *error)
{
	if (major > MAX_DEVICE_MAJOR || minor > MAX_DEVICE_MINOR)
		return fail_with(
			error, "device number is %" PRIu64 ":%" PRIu64 "; XFS holds at most %d:%d",
			major, minor, MAX_DEVICE_MAJOR, MAX_DEVICE_MINOR);
	return 0;
}

static int check_target(const char *target, struct error *error)
{
	const size_t length = strlen(target);

	if (length == 0)
		return fail_with(error, "symlink target is empty");
	if (length > MAX_SYMLINK_LENGTH)
		return fail_with(error, "symlink target is %zu bytes; XFS holds at most %d", length,
		                 MAX_SYMLINK_LENGTH);
	return 0;
}

static int check_acl(const struct node *node, const struct xattr *acl, struct error *error)
{
	if (S_ISLNK(node->mode))
		return fail_with(error, "a symlink cannot have an ACL");
	if (!S_ISDIR(node->mode) && strcmp(acl->name, DEFAULT_ACL_XATTR) == 0)
		return fail_with(error, "only a directory can have a default ACL");
	if (acl_entry_count(acl->size) > MAX_ACL_ENTRIES)
		return fail_with(error, "ACL has %zu entries; XFS holds at most %d",
		                 acl_entry_count(acl->size), MAX_ACL_ENTRIES);
	return 0;
}

static bool is_in_namespace(const char *name)
{
	static const char *const prefixes[] = {"user.", "trusted.", "security."};

	for (size_t i = 0; i < COUNT_OF(prefixes); i++)
		if (strncmp(name, prefixes[i], strlen(prefixes[i])) == 0)
			return name[strlen(prefixes[i])] != '\0';
	return false;
}

static int check_xattr(const struct node *node, const struct xattr *xattr, struct error *error)
{
	if (is_acl_xattr(xattr->name))
		return check_acl(node, xattr, error);
	if (!is_in_namespace(xattr->name))
		return fail_with(error,
		                 "xattr '%s' is in no namespace that XFS has (user, trusted, "
		                 "security); leave it out with --exclude-xattr",
		                 xattr->name);
	if (strlen(xattr->name) > MAX_XATTR_NAME)
		return fail_with(error, "xattr name '%.32s...' is %zu bytes; XFS holds at most %d",
		                 xattr->name, strlen(xattr->name), MAX_XATTR_NAME);
	if (xattr->size > MAX_ATTRIBUTE_VALUE)
		return fail_with(error, "xattr '%s' is %" PRIu32 " bytes; XFS holds at most %d",
		                 xattr->name, xattr->size, MAX_ATTRIBUTE_VALUE);
	return 0;
}

int node_check_limits(const struct node *node, struct error *error)
{
	for (uint32_t i = 0; node->xattrs && i < node->xattrs->count; i++)
		if (check_xattr(node, &node->xattrs->items[i], error) < 0)
			return -1;
	if (node->uid > LAST_ID || node->gid > LAST_ID)
		return fail_with(error,
		                 "owner is %" PRIu32 ":%" PRIu32 ", but ids end at %" PRIu32
		                 "; set another with --owner",
		                 node->uid, node->gid, LAST_ID);
	if (S_ISREG(node->mode) && node->content.size > INT64_MAX)
		return fail_with(error, "file is %" PRIu64 " bytes; XFS holds less than 8 EiB",
		                 node->content.size);
	if (S_ISCHR(node->mode) || S_ISBLK(node->mode))
		return check_device_numbers(node->device.major, node->device.minor, error);
	return S_ISLNK(node->mode) ? check_target(node->target, error) : 0;
}

bool parse_id(const char *text, uint32_t *id)
{
	const unsigned long long value = is_decimal(text) ? strtoull(text, NULL, 10) : UINT64_MAX;

	*id = (uint32_t)value;
	return value <= LAST_ID;
}
