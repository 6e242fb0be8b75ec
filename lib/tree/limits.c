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

static int check_acl(const struct xattr *xattr, struct error *error)
{
	if (is_acl_xattr(xattr->name) && acl_entry_count(xattr->size) > MAX_ACL_ENTRIES)
		return fail_with(error, "ACL has %zu entries; XFS holds at most %d",
		                 acl_entry_count(xattr->size), MAX_ACL_ENTRIES);
	return 0;
}

int node_check_limits(const struct node *node, struct error *error)
{
	for (uint32_t i = 0; node->xattrs && i < node->xattrs->count; i++)
		if (check_acl(&node->xattrs->items[i], error) < 0)
			return -1;
	if (node->uid > LAST_ID || node->gid > LAST_ID)
		return fail_advising(error, "set another with --owner or --chown",
		                     "owner is %" PRIu32 ":%" PRIu32 ", but ids end at %" PRIu32,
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
