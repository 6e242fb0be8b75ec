#include "plan/quotas.h"

#include <stdlib.h>

static uint32_t id_of(const struct layout *layout, const struct node *node, enum quota_kind kind)
{
	if (kind == PROJECT_QUOTA)
		return layout_project(layout, node);
	return kind == USER_QUOTA ? node->uid : node->gid;
}

static int compare_ids(const void *a, const void *b)
{
	return compare_u64(((const struct quota_account *)a)->id,
	                   ((const struct quota_account *)b)->id);
}

/* Of two with one id, the one with limits comes first. */
static int compare_accounts(const void *a, const void *b)
{
	const int order = compare_ids(a, b);

	return order ? order
	             : !((const struct quota_account *)a)->limit -
	                       !((const struct quota_account *)b)->limit;
}

static int list_accounts_of(struct layout *layout, enum quota_kind kind, struct quota_limits limits,
                            struct error *error)
{
	const struct tree *tree = layout->tree;
	struct quota_accounts *accounts = &layout->quotas[kind];

	for (size_t i = 0; i < limits.count; i++)
		if (array_append(accounts, error,
		                 (struct quota_account){limits.items[i].id,
		                                        .limit = &limits.items[i]}) < 0)
			return -1;
	if (!layout->geometry.features.metadir)
		return 0;
	for (uint32_t i = 0; i < tree->node_count; i++) {
		const uint32_t id = id_of(layout, tree->nodes[i], kind);

		if ((i == 0 || id != accounts->items[accounts->count - 1].id) &&
		    array_append(accounts, error, (struct quota_account){.id = id}) < 0)
			return -1;
	}
	accounts->count = sort_unique(accounts->items, accounts->count, sizeof(*accounts->items),
	                              compare_accounts, compare_ids);
	return 0;
}

int list_quota_accounts(struct layout *layout, const struct quota_limits limits[QUOTA_KINDS],
                        struct error *error)
{
	for (enum quota_kind kind = 0; kind < QUOTA_KINDS; kind++)
		if (has_quota(&layout->geometry, kind) &&
		    list_accounts_of(layout, kind, limits[kind], error) < 0)
			return -1;
	return 0;
}

static bool exceeds(uint64_t usage, struct limit_pair limit)
{
	return (limit.soft && usage > limit.soft) || (limit.hard && usage > limit.hard);
}

static bool is_over(const struct layout *layout, const struct quota_account *account,
                    const struct quota_limit *limit)
{
	return limit && (exceeds(account->blocks * layout->geometry.block_size, limit->bytes) ||
	                 exceeds(account->inodes, limit->inodes));
}

/* The limits of id 0 are the defaults for all others. */
static bool any_is_over(const struct layout *layout, const struct quota_accounts *accounts)
{
	const struct quota_limit *defaults =
		accounts->items[0].id == 0 ? accounts->items[0].limit : NULL;

	for (size_t i = 0; i < accounts->count; i++) {
		const struct quota_account *account = &accounts->items[i];

		if (account->id != 0 && (is_over(layout, account, account->limit) ||
		                         is_over(layout, account, defaults)))
			return true;
	}
	return false;
}

static void count_usage_of(struct layout *layout, enum quota_kind kind)
{
	struct quota_accounts *accounts = &layout->quotas[kind];

	for (uint32_t i = 0; i < layout->tree->node_count; i++) {
		const struct node *node = layout->tree->nodes[i];
		struct quota_account *account =
			find_quota_account(accounts, id_of(layout, node, kind));

		account->inodes++;
		for (enum fork fork = 0; fork < FORK_COUNT; fork++)
			account->blocks += layout_fork_blocks(layout, slot_of(node), fork);
	}
	/* An id over its limit needs the time at which its grace ends, which only a mount can set.
	 */
	accounts->is_checked = !any_is_over(layout, accounts);
}

void count_quota_usage(struct layout *layout)
{
	for (enum quota_kind kind = 0; kind < QUOTA_KINDS; kind++)
		if (layout->geometry.features.metadir && has_quota(&layout->geometry, kind))
			count_usage_of(layout, kind);
}
