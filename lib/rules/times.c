#include "rules/times.h"

#include "tree/extras.h"
#include "tree/walk.h"

/* Every time from `first_second` on becomes `time`. */
struct time_change {
	int64_t first_second;
	struct timestamp time;
	const struct node_extras *recent_extras;
};

static void change_time(const struct time_change *change, struct timestamp *time)
{
	if (time->seconds >= change->first_second)
		*time = change->time;
}

static int change_times(void *context, struct visit *visit, struct error *error)
{
	struct time_change *change = context;
	struct node *node = visit->node;

	change_time(change, &node->mtime);
	if (!node->extras || !node->extras->has_times)
		return 0;

	struct node_extras extras = *node->extras;

	extras.has_times = false;
	for (enum extra_time which = 0; which < EXTRA_TIMES; which++) {
		change_time(change, &extras.times[which]);
		extras.has_times |= !same_timestamp(extras.times[which], node->mtime);
	}
	return node_set_extras(&visit->tree->arena, node, extras, &change->recent_extras, error);
}

int tree_set_times(struct tree *tree, struct timestamp time, struct error *error)
{
	struct time_change change = {.first_second = INT64_MIN, .time = time};

	return tree_walk(tree, tree->root, change_times, &change, error);
}

int tree_clamp_times(struct tree *tree, int64_t last_second, struct error *error)
{
	struct time_change change = {.first_second = last_second, .time = {last_second, 0}};

	return tree_walk(tree, tree->root, change_times, &change, error);
}
