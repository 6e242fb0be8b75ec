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

void tree_sort_owner_names(struct tree *tree)
{
	if (tree->owner_names.count > 0)
		qsort(tree->owner_names.items, tree->owner_names.count, sizeof(struct owner_names),
		      by_node);
}

struct owner_names owner_names_of(const struct tree *tree, struct node *node)
{
	const struct owner_names none = {.node = node};
	const struct owner_names *names =
		tree->owner_names.count ? bsearch(&none, tree->owner_names.items,
	                                          tree->owner_names.count, sizeof(none), by_node)
					: NULL;

	return names && names->source == node->source ? *names : none;
}

static int resolve(void *context, struct visit *visit, struct error *error)
{
	struct resolver *resolver = context;
	struct node *node = visit->node;
	const struct owner_names names = owner_names_of(visit->tree, node);

	if (!names.user && !names.group)
		return 0;

	const struct source_rules *own = &resolver->rules->of_sources.items[node->source - 1];

	if (names.user && !own->user &&
	    accounts_find(&resolver->accounts, ACCOUNT_USER, names.user, &node->uid, error) < 0)
		return -1;
	if (names.group && !own->group)
		return accounts_find(&resolver->accounts, ACCOUNT_GROUP, names.group, &node->gid,
		                     error);
	return 0;
}

int tree_resolve_owner_names(struct tree *tree, const struct owner_rules *rules,
                             struct error *error)
{
	struct resolver resolver = {rules, {.tree = tree}};

	if (tree->owner_names.count == 0 || rules->has_owner)
		return 0;

	const int result = tree_walk(tree, tree->root, resolve, &resolver, error);

	accounts_free(&resolver.accounts);
	return result;
}
