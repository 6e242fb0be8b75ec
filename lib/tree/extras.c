#include "tree/extras.h"

#include <inttypes.h>
#include <string.h>

static bool same_extras(const struct node_extras *a, const struct node_extras *b)
{
	for (enum extra_time which = 0; a->has_times && which < EXTRA_TIMES; which++)
		if (!same_timestamp(a->times[which], b->times[which]))
			return false;
	return a->flags == b->flags && a->dax == b->dax && a->has_times == b->has_times &&
	       a->project == b->project && memcmp(a->hints, b->hints, sizeof(a->hints)) == 0;
}

int node_set_extras(struct arena *arena, struct node *node, struct node_extras extras,
                    const struct node_extras **recent, struct error *error)
{
	if (!*recent || !same_extras(*recent, &extras)) {
		struct node_extras *copy = arena_allocate(arena, sizeof(*copy));

		if (!copy)
			return fail_memory(error);
		*copy = extras;
		*recent = copy;
	}
	node->extras = *recent;
	return 0;
}

static struct node_extras inherited(const struct node_extras *parent, uint16_t mode)
{
	const unsigned for_directories = INODE_INHERIT_PROJECT | INODE_INHERIT_REALTIME;
	struct node_extras extras = {
		.project = parent->flags & INODE_INHERIT_PROJECT ? parent->project : 0};

	if (!S_ISDIR(mode) && !S_ISREG(mode))
		return extras;
	extras.flags = (uint16_t)(parent->flags &
	                          (INODE_FILESTREAM | (S_ISDIR(mode) ? for_directories : 0)));
	extras.dax = parent->dax;
	memcpy(extras.hints, parent->hints, sizeof(extras.hints));
	return extras;
}

int tree_inherit_extras(struct tree *tree, struct error *error)
{
	const struct node_extras *recent = NULL;

	for (uint32_t i = 1; tree->has_image_source && i < tree->node_count; i++) {
		struct node *node = tree->nodes[i];

		if (!node->extras && node->parent->extras &&
		    node_set_extras(&tree->arena, node, inherited(node->parent->extras, node->mode),
		                    &recent, error) < 0)
			return -1;
	}
	return 0;
}

void count_quota_limits(struct loss *loss, enum quota_kind kind, struct quota_limits limits)
{
	for (size_t i = 0; i < limits.count; i++)
		loss_add(loss, "those of %s %" PRIu32, quota_kind_name(kind), limits.items[i].id);
}
