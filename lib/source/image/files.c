#include "source/image/files.h"

#include "read/inode_map.h"
#include "read/walk.h"
#include "tree/extras.h"

struct image_loader {
	struct source_context *context;
	struct filesystem *fs;
	const struct content_origin *origin;
	struct inode_map linked; /* the nodes of the inodes that have several names */
	struct extent_map map;
	const struct node_extras *recent_extras;
};

static int describe_data(struct image_loader *loader, const struct inode *inode, struct node *node,
                         struct error *error)
{
	if (!S_ISREG(inode->mode) || (inode->flags & INODE_REALTIME))
		return 0;
	if (extent_map_load(loader->fs, inode, DATA_FORK, &loader->map, error) < 0)
		return -1;
	return set_image_content(&node->content, loader->origin, loader->fs, &loader->map,
	                         inode->flags2 & INODE2_REFLINK, &loader->context->tree->arena,
	                         error);
}

static struct node *make_node(struct image_loader *loader, const struct inode *inode,
                              struct error *error)
{
	struct tree *tree = loader->context->tree;
	struct node *node = tree_new_node(tree, inode->mode, error);
	struct node described;

	if (!node || describe_as_node(loader->fs, inode, &tree->arena, &described, error) < 0)
		return NULL;
	described.source = node->source;
	described.links = 0;
	*node = described;
	if (describe_data(loader, inode, node, error) < 0 ||
	    node_set_extras(&tree->arena, node, extras_of_inode(loader->fs, inode),
	                    &loader->recent_extras, error) < 0)
		return NULL;
	return node;
}

static struct node *node_of(struct image_loader *loader, const struct inode *inode,
                            struct error *error)
{
	if (!has_hard_links(inode))
		return make_node(loader, inode, error);

	void **slot = inode_map_slot(&loader->linked, inode->number, error);

	if (slot && !*slot)
		*slot = make_node(loader, inode, error);
	return slot ? *slot : NULL;
}

static int load_file(void *state, const struct visited_file *file, struct error *error)
{
	struct image_loader *loader = state;
	struct source_context *context = loader->context;
	const enum fate fate = selection_fate(context->selection, context->tree, file->path,
	                                      S_ISDIR(file->inode->mode));

	if (monitor_advance(context->monitor, 1, error) < 0)
		return -1;
	if (fate == FATE_DROP_NOW)
		return 0;
	if (fate == FATE_MAY_STAY && (file->inode->flags & INODE_REALTIME))
		return fail_with(error, "its data is on the realtime device, not in this image; "
		                        "leave it out with --exclude");

	struct node *node = node_of(loader, file->inode, error);

	return node ? tree_put(context->tree, file->path, node, error) : -1;
}

int load_image_files(struct source_context *context, struct filesystem *fs,
                     const struct content_origin *origin, struct error *error)
{
	struct image_loader loader = {.context = context, .fs = fs, .origin = origin};
	struct inode root;

	context->tree->rule = OVERLAY_KEEP_DIRECTORIES;
	context->tree->has_image_source = true;

	const bool failed = inode_read(fs, fs->root, &root, error) < 0 ||
	                    load_file(&loader, &(struct visited_file){.path = "/", .inode = &root},
	                              error) < 0 ||
	                    walk_files(fs, &root, "/", true, load_file, &loader, error) < 0;

	inode_map_free(&loader.linked);
	extent_map_free(&loader.map);
	return failed ? -1 : 0;
}
