#include "rules/owner_names.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "rules/accounts.h"
#include "tree/walk.h"

struct resolver {
	const struct owner_rules *rules;
	struct accounts accounts;
};

static int by_node(const void *first, const void *second)
{
	return compare_u64((uintptr_t)((const struct owner_names *)first)->node,
	                   (uintptr_t)((const struct owner_names *)second)->node);
}

static int resolve(void *context, struct visit *visit, struct error *error)
{
	struct resolver *resolver = context;
	struct node *node = visit->node;
	const struct owner_names *names =
		bsearch(&(struct owner_names){.node = node}, visit->tree->owner_names.items,
	                visit->tree->owner_names.count, sizeof(*names), by_node);

	if (!names || names->source != node->source)
		return 0;

	const struct source_rules *own = &resolver->rules->of_sources.items[node->source - 1];

	if (names->user && !own->user &&
	    accounts_find(&resolver->accounts, ACCOUNT_USER, names->user, &node->uid, error) < 0)
		return -1;
	if (names->group && !own->group)
		return accounts_find(&resolver->accounts, ACCOUNT_GROUP, names->group, &node->gid,
		                     error);
	return 0;
}

int tree_resolve_owner_names(struct tree *tree, const struct owner_rules *rules,
                             struct error *error)
{
	struct resolver resolver = {rules, {.tree = tree}};

	if (tree->owner_names.count == 0 || rules->has_owner)
		return 0;
	qsort(tree->owner_names.items, tree->owner_names.count, sizeof(struct owner_names),
	      by_node);

	const int result = tree_walk(tree, tree->root, resolve, &resolver, error);

	accounts_free(&resolver.accounts);
	return result;
}
