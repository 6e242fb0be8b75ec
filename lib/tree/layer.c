/*
 * A whiteout's path resolves in the lower layers, wherever it stands among its layer's members.
 *
 * A path of plain directories means the same before and after the layer, so such a whiteout applies
 * at once. Any other waits for the end of the layer, and is then resolved with the layer's changes
 * left aside. One change still counts: a directory that has replaced a symlink. overlayfs marks
 * such a directory as opaque, and the marker must not empty the symlink's old target.
 *
 * Putting an entry stamps it and its parents with the current layer. So an entry with an older
 * stamp has nothing of this layer below it, and can go whole.
 */
#include "tree/layer.h"

#include <string.h>

#include "tree/hidden.h"
#include "tree/path.h"

struct whiteout {
	const char *path;
	bool is_opaque;
	struct place place; /* once it is resolved */
};

void layer_begin(struct tree *tree)
{
	tree->layer++;
	tree->rule = OVERLAY_LAYER;
}

static int purge_below(struct tree *tree, struct node *directory, struct error *error);

static int purge(struct tree *tree, struct node *directory, struct entry *entry,
                 struct error *error)
{
	if (entry->layer != tree->layer)
		return entry_replace(tree, directory, entry, NULL, error);
	return entry->node && S_ISDIR(entry->node->mode) ? purge_below(tree, entry->node, error)
	                                                 : 0;
}

/* Once is enough for each layer, however many markers it has. */
static int purge_below(struct tree *tree, struct node *directory, struct error *error)
{
	struct directory *list = &directory->directory;

	if (list->purged_layer == tree->layer)
		return 0;
	list->purged_layer = tree->layer;
	for (uint32_t i = 0; i < list->count; i++)
		if (purge(tree, directory, &list->entries[i], error) < 0)
			return -1;
	directory_tidy(list);
	return 0;
}

static int resolve_whiteout(struct tree *tree, struct whiteout *whiteout, unsigned flags,
                            struct error *error)
{
	return path_resolve(tree, whiteout->path, flags | (whiteout->is_opaque ? RESOLVE_ENTER : 0),
	                    &whiteout->place, error);
}

static int apply(struct tree *tree, const struct place *place, struct error *error)
{
	struct entry *entry = place_entry(tree, place);

	if (entry)
		return purge(tree, place->directory, entry, error);
	return place->directory && !place->name.length ? purge_below(tree, place->directory, error)
	                                               : 0;
}

/* An opaque directory belongs to the layer, even if the marker is all that names it. */
static int claim_directory(struct tree *tree, struct whiteout *whiteout, struct error *error)
{
	if (!whiteout->is_opaque)
		return 0;
	return resolve_whiteout(tree, whiteout, RESOLVE_IMPLY | RESOLVE_DIRECTORIES_ONLY, error);
}

static int add(struct tree *tree, struct whiteout whiteout, struct error *error)
{
	if (resolve_whiteout(tree, &whiteout, RESOLVE_DIRECTORIES_ONLY, error) < 0)
		return -1;
	if (whiteout.place.directory)
		return apply(tree, &whiteout.place, error) < 0
		               ? -1
		               : claim_directory(tree, &whiteout, error);
	whiteout.path = arena_copy(&tree->arena, whiteout.path, strlen(whiteout.path));
	return whiteout.path ? array_append(&tree->late_whiteouts, error, whiteout)
	                     : fail_memory(error);
}

int layer_add_whiteout(struct tree *tree, const char *path, struct error *error)
{
	return add(tree, (struct whiteout){.path = path}, error);
}

int layer_make_opaque(struct tree *tree, const char *path, struct error *error)
{
	return add(tree, (struct whiteout){.path = path, .is_opaque = true}, error);
}

static int apply_late_whiteouts(struct tree *tree, struct error *error)
{
	struct whiteout *whiteouts = tree->late_whiteouts.items;
	const size_t count = tree->late_whiteouts.count;

	hidden_entries_sort(tree);
	/* All are resolved first, so that none depends on another. */
	for (size_t i = 0; i < count; i++)
		if (resolve_whiteout(tree, &whiteouts[i], RESOLVE_IN_LOWER_LAYERS, error) < 0)
			return fail_in(error, "the whiteout of %s", whiteouts[i].path);
	for (size_t i = 0; i < count; i++)
		if (apply(tree, &whiteouts[i].place, error) < 0)
			return -1;
	for (size_t i = 0; i < count; i++)
		if (claim_directory(tree, &whiteouts[i], error) < 0)
			return fail_in(error, "%s", whiteouts[i].path);
	return 0;
}

int layer_end(struct tree *tree, struct error *error)
{
	const int result = tree->late_whiteouts.count ? apply_late_whiteouts(tree, error) : 0;

	tree->late_whiteouts.count = 0;
	tree->hidden.count = 0;
	tree->rule = OVERLAY_REPLACE;
	return result;
}
