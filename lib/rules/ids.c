#include "rules/ids.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "rules/capability.h"
#include "tree/acl.h"
#include "tree/limits.h"
#include "tree/walk.h"
#include "tree/xattr.h"

enum {
	MAX_RANGES = 340 /* as in a user namespace */
};

static bool overlap(uint32_t start, uint32_t count, uint32_t other_start, uint32_t other_count)
{
	return start - other_start < other_count || other_start - start < count;
}

int id_map_add(struct id_map *map, struct id_range range, struct error *error)
{
	if (range.count == 0)
		return fail_usage(error, "the count is 0");
	if (range.from > UINT32_MAX - range.count || range.to > UINT32_MAX - range.count)
		return fail_usage(error, "ids end at %" PRIu32, LAST_ID);
	if (map->count == MAX_RANGES)
		return fail_usage(error, "a map has at most %d ranges", MAX_RANGES);
	for (size_t i = 0; i < map->count; i++) {
		const struct id_range *other = &map->items[i];

		if (overlap(range.from, range.count, other->from, other->count) ||
		    overlap(range.to, range.count, other->to, other->count))
			return fail_usage(error, "it overlaps %" PRIu32 ":%" PRIu32 ":%" PRIu32,
			                  other->from, other->to, other->count);
	}
	return array_append(map, error, range);
}

bool id_map_find(const struct id_map *map, uint32_t *id)
{
	for (size_t i = 0; i < map->count; i++) {
		if (*id - map->items[i].from < map->items[i].count) {
			*id += map->items[i].to - map->items[i].from;
			return true;
		}
	}
	return false;
}

static bool maps_to(const struct id_map *map, uint32_t id)
{
	for (size_t i = 0; i < map->count; i++)
		if (id - map->items[i].to < map->items[i].count)
			return true;
	return false;
}

int id_map_apply(const void *map, uint32_t *id, struct error *error)
{
	if (id_map_find(map, id))
		return 0;
	if (maps_to(map, *id))
		return fail_with(error,
		                 "no --id-map covers id %" PRIu32
		                 ", and another id becomes %" PRIu32
		                 "; map it elsewhere, or give its source an owner with --chown",
		                 *id, *id);
	return fail_with(error,
	                 "no --id-map covers id %" PRIu32 "; to keep it, add --id-map %" PRIu32
	                 ":%" PRIu32 ":1",
	                 *id, *id, *id);
}

struct id_change {
	int (*run)(const void *context, uint32_t *id, struct error *error);
	const void *context;
};

static int change_acl(struct arena *arena, struct node *node, const char *name,
                      struct id_change change, struct error *error)
{
	const struct xattr *old = node_find_xattr(node, name);
	int result = 0;

	if (!old)
		return 0;

	struct acl *acl = allocate_zeroed(1, old->size, error);

	if (!acl)
		return -1;
	memcpy(acl, old->value, old->size);
	for (size_t i = 0; result == 0 && i < acl_entry_count(old->size); i++) {
		uint32_t id = from_le32(acl->entries[i].id);

		if (acl_entry_is_named(&acl->entries[i]))
			result = change.run(change.context, &id, error);
		acl->entries[i].id = to_le32(id);
	}
	if (result == 0)
		result = node_put_xattr(
			arena, node,
			(struct xattr){name, (uint8_t *)acl, old->size, old->acl_names}, error);
	free(acl);
	return result < 0 ? fail_in(error, "ACL") : 0;
}

int node_change_xattr_ids(struct arena *arena, struct node *node,
                          int (*change)(const void *context, uint32_t *id, struct error *error),
                          const void *context, struct error *error)
{
	const struct id_change both = {change, context};
	struct capabilities capabilities;

	if (change_acl(arena, node, ACCESS_ACL_XATTR, both, error) < 0 ||
	    change_acl(arena, node, DEFAULT_ACL_XATTR, both, error) < 0)
		return -1;
	if (!node_get_capabilities(node, &capabilities) || !capabilities.has_root_id)
		return 0;
	if (change(context, &capabilities.root_id, error) < 0)
		return fail_in(error, "capabilities");
	return node_set_capabilities(arena, node, &capabilities, error);
}

static int shift_id(const void *offset, uint32_t *id, struct error *error)
{
	const int64_t shifted = *id + *(const int64_t *)offset;

	if (*id > LAST_ID || shifted < 0 || shifted > LAST_ID)
		return fail_with(error,
		                 "--id-offset turns id %" PRIu32 " into %" PRId64
		                 ", but ids run from 0 to %" PRIu32,
		                 *id, shifted, LAST_ID);
	*id = (uint32_t)shifted;
	return 0;
}

static int shift_node(void *offset, struct visit *visit, struct error *error)
{
	struct node *node = visit->node;

	if (visit->is_repeat)
		return 0;
	if (shift_id(offset, &node->uid, error) < 0 || shift_id(offset, &node->gid, error) < 0)
		return -1;
	return node_change_xattr_ids(&visit->tree->arena, node, shift_id, offset, error);
}

int tree_shift_ids(struct tree *tree, int64_t offset, struct error *error)
{
	return tree_walk_marking(tree, shift_node, &offset, error);
}
