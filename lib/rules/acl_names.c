#include "rules/acl_names.h"

#include <stdlib.h>
#include <string.h>

#include "rules/accounts.h"
#include "tree/acl.h"
#include "tree/walk.h"
#include "tree/xattr.h"

static int look_up(struct accounts *accounts, const struct acl_names *names,
                   struct acl_entry *entries, struct error *error)
{
	for (size_t i = 0; i < names->count; i++) {
		const struct acl_name *item = &names->items[i];
		const bool is_user = from_le16(item->entry.tag) == ACL_TAG_USER;
		uint32_t id;

		if (accounts_find(accounts, is_user ? ACCOUNT_USER : ACCOUNT_GROUP, item->name, &id,
		                  error) < 0)
			return fail_in(error, "ACL");
		entries[i] = item->entry;
		entries[i].id = to_le32(id);
	}
	return 0;
}

static int complete_acl(struct accounts *accounts, struct node *node, const char *name,
                        struct error *error)
{
	const struct xattr *old = node_find_xattr(node, name);

	if (!old || !old->acl_names)
		return 0;

	const size_t known = acl_entry_count(old->size);
	const size_t size = acl_size(known + old->acl_names->count);
	struct acl *acl = allocate_zeroed(1, size, error);

	if (!acl)
		return -1;
	memcpy(acl, old->value, old->size);

	int result = look_up(accounts, old->acl_names, acl->entries + known, error);

	if (result == 0)
		result = node_put_xattr(
			&accounts->tree->arena, node,
			(struct xattr){name, (uint8_t *)acl, .size = (uint32_t)size}, error);
	free(acl);
	return result;
}

static int complete_acls(void *accounts, struct visit *visit, struct error *error)
{
	if (complete_acl(accounts, visit->node, ACCESS_ACL_XATTR, error) < 0)
		return -1;
	return complete_acl(accounts, visit->node, DEFAULT_ACL_XATTR, error);
}

int tree_resolve_acl_names(struct tree *tree, struct error *error)
{
	struct accounts accounts = {.tree = tree};
	const int result = tree->has_acl_names
	                           ? tree_walk(tree, tree->root, complete_acls, &accounts, error)
	                           : 0;

	accounts_free(&accounts);
	return result;
}
