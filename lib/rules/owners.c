#include "rules/owners.h"

#include <stdlib.h>

#include "rules/accounts.h"
#include "rules/owner_names.h"
#include "rules/xattr_owners.h"
#include "tree/walk.h"
#include "tree/xattr.h"

static const struct source_rules *rules_for(const struct owner_rules *rules,
                                            const struct node *node)
{
	static const struct source_rules none;

	return node->source && node->source <= rules->of_sources.count
	               ? &rules->of_sources.items[node->source - 1]
	               : &none;
}

/* `root` is the id that stands for root on the host, or NULL. */
static int translate_id(const struct owner_rules *rules, uint32_t *id, const uint32_t *root,
                        bool may_stay, struct error *error)
{
	if (id_map_find(&rules->map, id))
		return 0;
	if (root && *id == *root) {
		*id = 0;
		return 0;
	}
	return may_stay || rules->map.count == 0 ? 0 : id_map_apply(&rules->map, id, error);
}

static int translate_owner(const struct owner_rules *rules, const struct tree *tree,
                           struct node *node, struct error *error)
{
	const struct tree_source *source =
		node->source ? &tree->sources.items[node->source - 1] : NULL;
	const struct source_rules *own = rules_for(rules, node);
	const struct owner_names names = owner_names_of(tree, node);
	/* The user who unpacked a tree without root stands for root in it. */
	const bool has_root = rules->from_xattrs && source && source->lists_root;
	const bool may_stay =
		rules->has_owner || !source || (S_ISDIR(node->mode) && node->directory.is_implied);

	if (translate_id(rules, &node->uid, has_root ? &source->root_uid : NULL,
	                 may_stay || own->user || names.user, error) < 0)
		return -1;
	return translate_id(rules, &node->gid, has_root ? &source->root_gid : NULL,
	                    may_stay || own->group || names.group, error);
}

static int translate(void *context, struct visit *visit, struct error *error)
{
	const struct owner_rules *rules = context;
	struct arena *arena = &visit->tree->arena;
	struct node *node = visit->node;

	if (visit->is_repeat)
		return 0;

	const int taken = rules->from_xattrs ? node_take_owner_xattrs(arena, node, error) : 0;

	if (taken < 0 || (!taken && translate_owner(rules, visit->tree, node, error) < 0))
		return -1;
	return rules->map.count
	               ? node_change_xattr_ids(arena, node, id_map_apply, &rules->map, error)
	               : 0;
}

int tree_translate_owners(struct tree *tree, const struct owner_rules *rules, struct error *error)
{
	if (!rules->from_xattrs && rules->map.count == 0)
		return 0;
	return tree_walk_marking(tree, translate, (void *)rules, error);
}

struct replacement {
	const struct owner_rules *rules;
	struct accounts accounts;
	struct set_id_programs *programs;
};

static bool runs_as_another(const struct node *node, uint32_t uid, uint32_t gid)
{
	return S_ISREG(node->mode) && (((node->mode & S_ISUID) && node->uid != uid) ||
	                               ((node->mode & S_ISGID) && node->gid != gid));
}

/* Changes what the source's --chown gives. */
static int look_up_owner(struct accounts *accounts, const struct source_rules *own, uint32_t *uid,
                         uint32_t *gid, struct error *error)
{
	if (own->user && accounts_find(accounts, ACCOUNT_USER, own->user, uid, error) < 0)
		return -1;
	return own->group ? accounts_find(accounts, ACCOUNT_GROUP, own->group, gid, error) : 0;
}

static int replace(void *context, struct visit *visit, struct error *error)
{
	struct replacement *replacement = context;
	const struct owner_rules *rules = replacement->rules;
	struct arena *arena = &visit->tree->arena;
	struct node *node = visit->node;
	const struct source_rules *own = rules_for(rules, node);
	struct set_id_program before = {node, NULL, node->uid, node->gid};

	if (visit->is_repeat)
		return 0;
	if (rules->has_owner) {
		node->uid = rules->uid;
		node->gid = rules->gid;
	}
	if (look_up_owner(&replacement->accounts, own, &node->uid, &node->gid, error) < 0)
		return -1;
	if (runs_as_another(node, before.uid, before.gid) &&
	    (!(before.path = arena_copy(arena, visit->path, visit->path_length)) ||
	     array_append(replacement->programs, error, before) < 0))
		return fail_memory(error);
	if (own->mode.count == 0 || S_ISLNK(node->mode))
		return 0;
	return node_set_permissions(arena, node, mode_change_apply(&own->mode, node->mode), error);
}

/* Returns 1 if any source has rules of its own. A wrong name is an error even for an empty one. */
static int check_source_rules(struct replacement *replacement, const struct tree *tree,
                              struct error *error)
{
	const struct owner_rules *rules = replacement->rules;
	bool has_any = false;

	for (size_t i = 0; i < rules->of_sources.count; i++) {
		const struct source_rules *own = &rules->of_sources.items[i];
		uint32_t id;

		if (look_up_owner(&replacement->accounts, own, &id, &id, error) < 0)
			return fail_in(error, "%s: --chown", tree->sources.items[i].name);
		has_any |= own->user || own->group || own->mode.count;
	}
	return has_any;
}

int tree_replace_owners(struct tree *tree, const struct owner_rules *rules,
                        struct set_id_programs *programs, struct error *error)
{
	struct replacement replacement = {rules, {.tree = tree}, programs};
	int result = check_source_rules(&replacement, tree, error);

	if (result > 0 || (result == 0 && rules->has_owner))
		result = tree_walk_marking(tree, replace, &replacement, error);
	accounts_free(&replacement.accounts);
	return result;
}

int report_set_id_programs(const struct set_id_programs *programs, const struct monitor *monitor,
                           struct error *error)
{
	struct loss loss = {0};

	for (size_t i = 0; i < programs->count; i++) {
		const struct set_id_program *program = &programs->items[i];

		if (runs_as_another(program->node, program->uid, program->gid))
			loss_add(&loss, "%s", program->path);
	}
	return loss_report(&loss, "setuid or setgid files", "made to run as another user or group",
	                   monitor, error);
}

void owner_rules_free(struct owner_rules *rules)
{
	free(rules->map.items);
	free(rules->of_sources.items);
}
