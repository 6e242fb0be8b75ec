/* Adds, finds and moves entries. */
#include "tree/path.h"

static void give_metadata(struct tree *tree, struct node *to, const struct node *from)
{
	if (to == tree->top.directory && from->source) {
		struct tree_source *source = &tree->sources.items[from->source - 1];

		source->lists_root = true;
		source->root_uid = from->uid;
		source->root_gid = from->gid;
	}
	if (tree->rule == OVERLAY_KEEP_DIRECTORIES && !to->directory.is_implied &&
	    to->source != from->source)
		return;
	to->mode = from->mode;
	to->flags = from->flags;
	to->uid = from->uid;
	to->gid = from->gid;
	to->source = from->source;
	to->mtime = from->mtime;
	to->xattrs = from->xattrs;
	to->extras = from->extras ? from->extras : to->extras;
	to->defect = from->defect;
	to->directory.is_implied = false;
}

int tree_put(struct tree *tree, const char *path, struct node *node, struct error *error)
{
	struct place place;

	if (node->links) {
		if (S_ISDIR(node->mode))
			return fail_with(error, "a directory cannot have a hard link");
		if (tree_check_room(tree, 1, error) < 0)
			return -1;
		tree->listed++;
	}
	if (path_resolve(tree, path, RESOLVE_IMPLY, &place, error) < 0)
		return -1;

	struct node *existing = S_ISDIR(node->mode) ? place_merge_target(tree, &place) : NULL;

	if (existing) {
		give_metadata(tree, existing, node);
		node = place_node(tree, &place);
		if (node != existing || place.name.length == 0)
			return 0;
	}
	if (place.name.length == 0)
		return fail_with(error, "the root must be a directory");
	return place_link(tree, &place, node, error);
}

static int find(struct tree *tree, const char *path, unsigned flags, struct node **node,
                struct error *error)
{
	struct place place;

	*node = NULL;
	if (path_resolve(tree, path, flags, &place, error) < 0)
		return -1;
	*node = place_node(tree, &place);
	return 0;
}

int tree_find(struct tree *tree, const char *path, struct node **node, struct error *error)
{
	return find(tree, path, 0, node, error);
}

int tree_follow(struct tree *tree, const char *path, struct node **node, struct error *error)
{
	return find(tree, path, RESOLVE_FOLLOW, node, error);
}

static void adopt_entries(struct node *empty, const struct directory *upper)
{
	empty->directory.entries = upper->entries;
	empty->directory.count = upper->count;
	for (uint32_t i = 0; i < upper->count; i++)
		if (upper->entries[i].node && S_ISDIR(upper->entries[i].node->mode))
			upper->entries[i].node->parent = empty;
}

static int merge(struct tree *tree, struct node *into, const struct node *from, struct error *error)
{
	const struct directory *upper = &from->directory;

	give_metadata(tree, into, from);
	if (!into->directory.entries) {
		adopt_entries(into, upper);
		return 0;
	}
	for (uint32_t i = 0; i < upper->count; i++) {
		const struct entry *entry = &upper->entries[i];
		const struct place place = {into, 0, {entry->name, entry->name_length}};
		struct node *node = entry->node;

		if (!node)
			continue;

		struct node *existing =
			S_ISDIR(node->mode) ? place_merge_target(tree, &place) : NULL;

		if ((existing ? merge(tree, existing, node, error)
		              : place_link(tree, &place, node, error)) < 0)
			return -1;
	}
	return 0;
}

int tree_merge(struct tree *tree, struct node *directory, struct error *error)
{
	return merge(tree, tree->top.directory, directory, error);
}

int tree_take(struct tree *tree, const char *path, struct node **node, struct error *error)
{
	struct place place;

	*node = NULL;
	if (path_resolve(tree, path, 0, &place, error) < 0)
		return -1;

	struct entry *entry = place_entry(tree, &place);

	if (entry) {
		*node = entry->node;
		entry->node = NULL;
	}
	return 0;
}

int tree_put_back(struct tree *tree, const char *path, struct node *node, struct error *error)
{
	struct place place;

	if (path_resolve(tree, path, RESOLVE_IMPLY, &place, error) < 0)
		return -1;
	if (place.name.length == 0)
		return fail_with(error, "the root cannot be replaced");
	return place_link(tree, &place, node, error);
}
