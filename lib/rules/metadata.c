#include "rules/metadata.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "rules/capability.h"
#include "tree/acl.h"
#include "tree/limits.h"
#include "tree/walk.h"
#include "tree/xattr.h"

struct owner_change {
	uint32_t uid;
	uint32_t gid;
	struct set_id_programs *programs;
};

static bool runs_as_another(const struct node *node, uint32_t uid, uint32_t gid)
{
	return S_ISREG(node->mode) && (((node->mode & S_ISUID) && node->uid != uid) ||
	                               ((node->mode & S_ISGID) && node->gid != gid));
}

static int set_owner(void *context, struct visit *visit, struct error *error)
{
	const struct owner_change *change = context;
	struct node *node = visit->node;

	if (runs_as_another(node, change->uid, change->gid)) {
		const struct set_id_program program = {
			node, arena_copy(&visit->tree->arena, visit->path, visit->path_length),
			node->uid, node->gid};

		if (!program.path || array_append(change->programs, error, program) < 0)
			return fail_memory(error);
	}
	node->uid = change->uid;
	node->gid = change->gid;
	return 0;
}

int tree_set_owner(struct tree *tree, uint32_t uid, uint32_t gid, struct set_id_programs *programs,
                   struct error *error)
{
	return tree_walk(tree, tree->root, set_owner, &(struct owner_change){uid, gid, programs},
	                 error);
}

void warn_of_set_id_programs(const struct set_id_programs *programs, const struct monitor *monitor)
{
	const char *example = NULL;
	size_t count = 0;

	for (size_t i = 0; i < programs->count; i++) {
		const struct set_id_program *program = &programs->items[i];

		if (runs_as_another(program->node, program->uid, program->gid) && count++ == 0)
			example = program->path;
	}
	if (count > 0)
		monitor_warn(monitor,
		             "--owner makes %zu setuid or setgid %s as another user or group, such "
		             "as %s",
		             count, count == 1 ? "file run" : "files run", example);
}

static int shift_id(uint32_t *id, int64_t offset, struct error *error)
{
	const int64_t shifted = *id + offset;

	if (shifted < 0 || shifted > LAST_ID)
		return fail_with(error,
		                 "--id-offset turns id %" PRIu32 " into %" PRId64
		                 ", but ids run from 0 to %" PRIu32,
		                 *id, shifted, LAST_ID);
	*id = (uint32_t)shifted;
	return 0;
}

static int shift_stored_id(le32 *stored, int64_t offset, struct error *error)
{
	uint32_t id = from_le32(*stored);
	const int result = shift_id(&id, offset, error);

	*stored = to_le32(id);
	return result;
}

static int shift_acl(struct arena *arena, struct node *node, const char *name, int64_t offset,
                     struct error *error)
{
	const struct xattr *old = node_find_xattr(node, name);
	int result = 0;

	if (!old)
		return 0;

	struct acl *acl = allocate_zeroed(1, old->size, error);

	if (!acl)
		return -1;
	memcpy(acl, old->value, old->size);
	for (size_t i = 0; result == 0 && i < acl_entry_count(old->size); i++)
		if (acl_entry_is_named(&acl->entries[i]))
			result = shift_stored_id(&acl->entries[i].id, offset, error);
	if (result == 0)
		result = node_put_xattr(arena, node,
		                        (struct xattr){name, (uint8_t *)acl, .size = old->size},
		                        error);
	free(acl);
	return result;
}

static int shift_capabilities(struct arena *arena, struct node *node, int64_t offset,
                              struct error *error)
{
	struct capabilities capabilities;

	if (!node_get_capabilities(node, &capabilities) || !capabilities.has_root_id)
		return 0;
	if (shift_id(&capabilities.root_id, offset, error) < 0)
		return -1;
	return node_set_capabilities(arena, node, &capabilities, error);
}

static int shift_node(void *context, struct visit *visit, struct error *error)
{
	const int64_t offset = *(const int64_t *)context;
	struct arena *arena = &visit->tree->arena;
	struct node *node = visit->node;

	if (visit->is_repeat)
		return 0;
	if (shift_id(&node->uid, offset, error) < 0 || shift_id(&node->gid, offset, error) < 0 ||
	    shift_acl(arena, node, ACCESS_ACL_XATTR, offset, error) < 0 ||
	    shift_acl(arena, node, DEFAULT_ACL_XATTR, offset, error) < 0)
		return -1;
	return shift_capabilities(arena, node, offset, error);
}

int tree_shift_ids(struct tree *tree, int64_t offset, struct error *error)
{
	return tree_walk_marking(tree, shift_node, &offset, error);
}

static int set_time(void *context, struct visit *visit, struct error *error)
{
	(void)error;
	visit->node->mtime = *(const struct timestamp *)context;
	return 0;
}

int tree_set_times(struct tree *tree, struct timestamp time, struct error *error)
{
	return tree_walk(tree, tree->root, set_time, &time, error);
}

static int clamp_time(void *context, struct visit *visit, struct error *error)
{
	const struct timestamp *last = context;

	return visit->node->mtime.seconds < last->seconds ? 0 : set_time(context, visit, error);
}

int tree_clamp_times(struct tree *tree, int64_t last_second, struct error *error)
{
	return tree_walk(tree, tree->root, clamp_time, &(struct timestamp){last_second, 0}, error);
}
