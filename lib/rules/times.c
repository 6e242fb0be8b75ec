#include "rules/times.h"

#include "tree/walk.h"

static int set_time(void *context, struct visit *visit, struct error *error)
{
	(void)error;
	visit->node->mtime = *(const struct timestamp *)context;
	visit->node->atime = NULL;
	return 0;
}

int tree_set_times(struct tree *tree, struct timestamp time, struct error *error)
{
	return tree_walk(tree, tree->root, set_time, &time, error);
}

static int lower_time(void *context, struct visit *visit, struct error *error)
{
	const struct timestamp *last = context;
	struct node *node = visit->node;

	(void)error;
	if (node->mtime.seconds >= last->seconds)
		node->mtime = *last;
	if (node->atime && node->atime->seconds >= last->seconds)
		*node->atime = *last;
	return 0;
}

int tree_clamp_times(struct tree *tree, int64_t last_second, struct error *error)
{
	return tree_walk(tree, tree->root, lower_time, &(struct timestamp){last_second, 0}, error);
}
