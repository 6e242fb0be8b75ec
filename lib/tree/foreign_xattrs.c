#include "tree/foreign_xattrs.h"

#include <inttypes.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/text.h"
#include "format/disk/attribute.h"
#include "tree/acl.h"
#include "tree/xattr.h"

enum {
	MAX_XATTR_NAME = 255, /* with its prefix; Linux cannot ask for a longer one */
};

/* The fixed part of an NFSv4 access control entry in XDR. The padded principal follows. */
struct nfs4_ace {
	be32 type;
	be32 flags;
	be32 access_mask;
	be32 principal_length;
};

static bool is_in_mode(const uint8_t *principal, size_t length)
{
	static const char *const specials[] = {"OWNER@", "GROUP@", "EVERYONE@"};

	for (size_t i = 0; i < COUNT_OF(specials); i++)
		if (length == strlen(specials[i]) && memcmp(principal, specials[i], length) == 0)
			return true;
	return false;
}

/* An NFSv4 mount shows an ACL for every file. Most only repeat the mode. */
static bool nfs4_acl_names_others(const struct xattr *xattr, size_t header_size)
{
	struct nfs4_ace ace;

	for (uint64_t at = header_size; at + sizeof(ace) <= xattr->size;) {
		memcpy(&ace, xattr->value + at, sizeof(ace));
		at += sizeof(ace);

		const uint32_t length = from_be32(ace.principal_length);

		if (length > xattr->size - at)
			return false;
		if (!is_in_mode(xattr->value + at, length))
			return true;
		at += round_up(length, sizeof(be32));
	}
	return false;
}

static bool is_foreign_acl(const struct xattr *xattr)
{
	if (strcmp(xattr->name, NFS4_ACL_XATTR) == 0)
		return nfs4_acl_names_others(xattr, sizeof(be32));
	if (strcmp(xattr->name, "system.nfs4_dacl") == 0)
		return nfs4_acl_names_others(xattr, 2 * sizeof(be32));
	/* A system ACL only asks for auditing. */
	return starts_with(xattr->name, "system.") && strstr(xattr->name, "acl") &&
	       strcmp(xattr->name, "system.nfs4_sacl") != 0;
}

static bool is_in_namespace(const char *name)
{
	static const char *const prefixes[] = {"user.", "trusted.", "security."};

	for (size_t i = 0; i < COUNT_OF(prefixes); i++)
		if (starts_with(name, prefixes[i]))
			return name[strlen(prefixes[i])] != '\0';
	return false;
}

static bool can_hold(const struct node *node, const struct xattr *xattr)
{
	if (strcmp(xattr->name, ACCESS_ACL_XATTR) == 0)
		return !S_ISLNK(node->mode);
	if (strcmp(xattr->name, DEFAULT_ACL_XATTR) == 0)
		return S_ISDIR(node->mode);
	return is_in_namespace(xattr->name) && strlen(xattr->name) <= MAX_XATTR_NAME &&
	       xattr->size <= MAX_ATTRIBUTE_VALUE;
}

static int check_harmless(const struct xattr *xattr, struct error *error)
{
	static const char advice[] = "leave it out with --exclude-xattr";

	/* A symlink's ACL and a file's default ACL have no effect anywhere. */
	if (is_acl_xattr(xattr->name))
		return 0;
	if (is_foreign_acl(xattr))
		return fail_advising(
			error, "drop it with --exclude-xattr 'system.*', which may widen access",
			"'%s' is an ACL that is not POSIX, which XFS cannot hold", xattr->name);
	if (!is_in_namespace(xattr->name) || starts_with(xattr->name, "user."))
		return 0;
	if (strlen(xattr->name) > MAX_XATTR_NAME)
		return fail_advising(error, advice,
		                     "xattr name '%.32s...' is %zu bytes; XFS holds at most %d",
		                     xattr->name, strlen(xattr->name), MAX_XATTR_NAME);
	return fail_advising(error, advice, "xattr '%s' is %" PRIu32 " bytes; XFS holds at most %d",
	                     xattr->name, xattr->size, MAX_ATTRIBUTE_VALUE);
}

static bool is_foreign(const void *node, const char *name)
{
	return !can_hold(node, node_find_xattr(node, name));
}

int drop_foreign_xattrs(const struct visit *visit, struct error *error)
{
	struct node *node = visit->node;
	struct loss *loss = &visit->tree->dropped_xattrs;
	const uint64_t before = loss->count;

	for (uint32_t i = 0; node->xattrs && i < node->xattrs->count; i++) {
		const struct xattr *xattr = &node->xattrs->items[i];

		if (can_hold(node, xattr))
			continue;
		if (check_harmless(xattr, error) < 0)
			return -1;
		loss_add(loss, "'%s' of %s", xattr->name, visit->path);
	}
	if (loss->count == before)
		return 0;
	return node_remove_xattrs(&visit->tree->arena, node, is_foreign, node, error);
}
