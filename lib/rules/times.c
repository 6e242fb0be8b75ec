#include "rules/times.h"

#include "tree/walk.h"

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

static int lower_time(void *context, struct visit *visit, struct error *error)
{
	const struct timestamp *last = context;

	return visit->node->mtime.seconds < last->seconds ? 0 : set_time(context, visit, error);
}

int tree_clamp_times(struct tree *tree, int64_t last_second, struct error *error)
{
	return tree_walk(tree, tree->root, lower_time, &(struct timestamp){last_second, 0}, error);
}
