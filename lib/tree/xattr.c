#include "tree/xattr.h"

#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "format/disk/attribute.h"
#include "tree/acl.h"

enum {
	ENTRIES_OF_PLAIN_MODE = 3
};

static int compare_names(const void *a, const void *b)
{
	return strcmp(((const struct xattr *)a)->name, ((const struct xattr *)b)->name);
}

static const struct xattr *find(const struct xattr *sorted, size_t count, const char *name)
{
	return bsearch(&(struct xattr){.name = name}, sorted, count, sizeof(*sorted),
	               compare_names);
}

const struct xattr *node_find_xattr(const struct node *node, const char *name)
{
	return node->xattrs ? find(node->xattrs->items, node->xattrs->count, name) : NULL;
}

const char *acl_name_for(const char *xfs_name)
{
	if (strcmp(xfs_name, "trusted." ACCESS_ACL_NAME) == 0)
		return ACCESS_ACL_XATTR;
	return strcmp(xfs_name, "trusted." DEFAULT_ACL_NAME) == 0 ? DEFAULT_ACL_XATTR : NULL;
}

static bool holds_exactly(const struct xattr_set *set, const struct xattr *sorted, size_t count)
{
	if (!set || set->count != count)
		return false;
	for (size_t i = 0; i < count; i++) {
		const struct xattr *held = &set->items[i];

		if (held->size != sorted[i].size || strcmp(held->name, sorted[i].name) != 0 ||
		    (held->size && memcmp(held->value, sorted[i].value, held->size) != 0))
			return false;
	}
	return true;
}

static struct xattr_set *new_set(struct arena *arena, size_t capacity, struct error *error)
{
	struct xattr_set *set =
		arena_allocate(arena, sizeof(*set) + capacity * sizeof(set->items[0]));

	if (!set)
		fail_memory(error);
	return set;
}

/* Adds a copy to the set, unless it is an empty ACL. */
static int add_copy(struct arena *arena, struct xattr_set *set, struct xattr xattr,
                    struct error *error)
{
	const char *acl_name = acl_name_for(xattr.name);
	uint8_t *value = (uint8_t *)arena_copy(arena, xattr.value, xattr.size);

	xattr.name = acl_name ? acl_name : arena_copy(arena, xattr.name, strlen(xattr.name));
	xattr.value = value;
	if (!xattr.name || !value)
		return fail_memory(error);
	if (is_acl_xattr(xattr.name)) {
		if (xattr.size == 0)
			return 0;
		if ((acl_name && acl_convert_from_xfs(value, &xattr.size, error) < 0) ||
		    acl_normalize((struct acl *)value, xattr.size, error) < 0)
			return -1;
		if (acl_entry_count(xattr.size) == 0)
			return 0;
	}
	set->items[set->count++] = xattr;
	return 0;
}

static void adopt_acl_mode(struct node *node, const struct xattr *acl)
{
	node->mode = (uint16_t)((node->mode & ~0777U) |
	                        acl_get_mode((const struct acl *)acl->value, acl->size));
}

/* Gives the node the set, in which an access ACL is stored only if the mode cannot express it. */
static void install(struct node *node, struct xattr_set *set)
{
	qsort(set->items, set->count, sizeof(set->items[0]), compare_names);

	const struct xattr *acl = find(set->items, set->count, ACCESS_ACL_XATTR);

	if (acl)
		adopt_acl_mode(node, acl);
	if (acl && acl_entry_count(acl->size) == ENTRIES_OF_PLAIN_MODE) {
		const size_t at = (size_t)(acl - set->items);

		memmove(&set->items[at], acl + 1, (--set->count - at) * sizeof(*acl));
	}
	node->xattrs = set->count ? set : NULL;
}

/* Whether one of the sorted items takes the place of this xattr. */
static bool is_replaced(const struct xattr *old, const struct xattr *items, size_t count)
{
	if (strcmp(old->name, ACCESS_ACL_XATTR) == 0 &&
	    find(items, count, "trusted." ACCESS_ACL_NAME))
		return true;
	if (strcmp(old->name, DEFAULT_ACL_XATTR) == 0 &&
	    find(items, count, "trusted." DEFAULT_ACL_NAME))
		return true;
	return find(items, count, old->name) != NULL;
}

/* Gives the node a new set: `old`, overlaid with copies of the sorted items. */
static int combine(struct arena *arena, struct node *node, const struct xattr_set *old,
                   const struct xattr *items, size_t count, struct error *error)
{
	struct xattr_set *set = new_set(arena, count + (old ? old->count : 0), error);

	if (!set)
		return -1;
	for (size_t i = 0; i < count; i++) {
		const char *acl_name = acl_name_for(items[i].name);

		if (i > 0 && compare_names(&items[i - 1], &items[i]) == 0)
			return fail_with(error, "xattr '%s' is given twice", items[i].name);
		if (!(acl_name && find(items, count, acl_name)) &&
		    add_copy(arena, set, items[i], error) < 0)
			return -1;
	}
	for (uint32_t i = 0; old && i < old->count; i++)
		if (!is_replaced(&old->items[i], items, count))
			set->items[set->count++] = old->items[i];
	install(node, set);
	return 0;
}

int node_set_xattrs(struct arena *arena, struct node *node, struct xattr *items, size_t count,
                    struct error *error)
{
	if (count == 0) {
		node->xattrs = NULL;
		return 0;
	}
	qsort(items, count, sizeof(*items), compare_names);
	if (!holds_exactly(node->xattrs, items, count))
		return combine(arena, node, NULL, items, count, error);

	const struct xattr *acl = node_find_xattr(node, ACCESS_ACL_XATTR);

	if (acl)
		adopt_acl_mode(node, acl);
	return 0;
}

int node_put_xattr(struct arena *arena, struct node *node, struct xattr xattr, struct error *error)
{
	return combine(arena, node, node->xattrs, &xattr, 1, error);
}

int node_put_xattrs(struct arena *arena, struct node *node, struct xattr *items, size_t count,
                    struct error *error)
{
	qsort(items, count, sizeof(*items), compare_names);
	return combine(arena, node, node->xattrs, items, count, error);
}

int node_remove_xattrs(struct arena *arena, struct node *node,
                       bool (*is_unwanted)(const void *context, const char *name),
                       const void *context, struct error *error)
{
	const struct xattr_set *old = node->xattrs;
	uint32_t kept = 0;

	for (uint32_t i = 0; old && i < old->count; i++)
		kept += !is_unwanted(context, old->items[i].name);
	if (kept == 0)
		node->xattrs = NULL;
	if (kept == 0 || kept == old->count)
		return 0;

	struct xattr_set *set = new_set(arena, kept, error);

	if (!set)
		return -1;
	for (uint32_t i = 0; i < old->count; i++)
		if (!is_unwanted(context, old->items[i].name))
			set->items[set->count++] = old->items[i];
	node->xattrs = set;
	return 0;
}

int node_set_permissions(struct arena *arena, struct node *node, uint16_t permissions,
                         struct error *error)
{
	const struct xattr *old = node_find_xattr(node, ACCESS_ACL_XATTR);
	const bool changes_acl = old && ((node->mode ^ permissions) & 0777);

	node->mode = (uint16_t)((node->mode & S_IFMT) | permissions);
	if (!changes_acl)
		return 0;

	struct acl *acl = allocate_zeroed(1, old->size, error);

	if (!acl)
		return -1;
	memcpy(acl, old->value, old->size);
	acl_set_mode(acl, old->size, permissions);

	const int result = node_put_xattr(
		arena, node, (struct xattr){old->name, (uint8_t *)acl, old->size, old->acl_names},
		error);

	free(acl);
	return result;
}

static bool is_access_acl(const void *context, const char *name)
{
	(void)context;
	return strcmp(name, ACCESS_ACL_XATTR) == 0;
}

int node_drop_access_acl(struct arena *arena, struct node *node, struct error *error)
{
	const struct xattr *xattr = node_find_xattr(node, ACCESS_ACL_XATTR);

	if (!xattr)
		return 0;

	const struct acl_entry *entry = ((const struct acl *)xattr->value)->entries;

	while (from_le16(entry->tag) != ACL_TAG_OWNING_GROUP)
		entry++;
	/* With an ACL, the group bits of the mode are the mask. */
	node->mode &= (uint16_t)(~S_IRWXG | from_le16(entry->permissions) << 3);
	return node_remove_xattrs(arena, node, is_access_acl, NULL, error);
}
