/* Turns one member into a change to the tree. What becomes of it is decided before its data is
 * read. */
#include <inttypes.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/text.h"
#include "source/archive/acl_text.h"
#include "source/archive/incremental.h"
#include "source/archive/loader.h"
#include "source/archive/whiteout.h"
#include "tree/xattr.h"

/*
 * Xattrs that describe the machine that built a layer. Container runtimes do not apply them.
 * "overlay.overlay." is how overlayfs escapes an xattr that belongs to the file, so that one stays.
 */
static bool is_build_host_xattr(const void *context, const char *name)
{
	static const char *const overlayfs[] = {"trusted.overlay.", "user.overlay."};

	(void)context;
	for (size_t i = 0; i < COUNT_OF(overlayfs); i++)
		if (starts_with(name, overlayfs[i]))
			return !starts_with(name + strlen(overlayfs[i]), "overlay.");
	return strcmp(name, "security.selinux") == 0;
}

static int set_acl(struct tree *tree, struct node *node, bool is_default, struct substring text,
                   struct error *error)
{
	return text.length
	               ? node_set_acl_text(tree, node, is_default, text.bytes, text.length, error)
	               : 0;
}

/* Fills in what depends on the type. */
static int set_body(struct tree *tree, const struct member *member, struct node *node,
                    struct error *error)
{
	switch (member->mode & S_IFMT) {
	case S_IFREG:
		return 0; /* the content follows when the data is read */
	case S_IFLNK:
		if (!member->target || !member->target[0])
			return fail_with(error, "the symlink has no target");
		node->mode |= ACCESSPERMS; /* as on Linux, whatever system wrote the archive */
		node->target = arena_copy(&tree->arena, member->target, strlen(member->target));
		return node->target ? 0 : fail_memory(error);
	case S_IFCHR:
	case S_IFBLK:
		if (member->major > UINT32_MAX || member->minor > UINT32_MAX)
			return fail_with(error, "the device number is out of range");
		node->device.major = (uint32_t)member->major;
		node->device.minor = (uint32_t)member->minor;
		return 0;
	case S_IFDIR:
	case S_IFIFO:
	case S_IFSOCK:
		return 0;
	default:
		return fail_with(error, "mode %#o has no known file type", (unsigned)member->mode);
	}
}

static void warn_of_unknown_flag(struct archive_loader *loader, const struct member *member)
{
	const struct substring flag = member->unknown_flag;

	if (flag.length == 0 || loader->warned_of_flags)
		return;
	loader->warned_of_flags = true;
	monitor_warn(loader->context->monitor,
	             "%s: %s: file flag '%.*s' is left out, as are all but immutable, append-only, "
	             "nodump and noatime",
	             loader->request->name, member->path, (int)flag.length, flag.bytes);
}

static struct node *make_node(struct archive_loader *loader, const struct member *member,
                              struct error *error)
{
	struct tree *tree = loader->context->tree;

	if (member->uid >= UINT32_MAX || member->gid >= UINT32_MAX) {
		fail_with(error,
		          "owner %" PRId64 ":%" PRId64
		          " is out of range; ids go from 0 to %" PRIu32,
		          (int64_t)member->uid, (int64_t)member->gid, UINT32_MAX - 1);
		return NULL;
	}

	struct node *node = tree_new_node(tree, member->mode, error);

	if (!node)
		return NULL;
	warn_of_unknown_flag(loader, member);
	node->flags = member->flags;
	node->uid = (uint32_t)member->uid;
	node->gid = (uint32_t)member->gid;
	node->mtime = member->mtime;
	if (set_body(tree, member, node, error) < 0 ||
	    (member->xattr_count &&
	     node_set_xattrs(&tree->arena, node, member->xattrs, member->xattr_count, error) < 0) ||
	    (loader->request->has_whiteouts &&
	     node_remove_xattrs(&tree->arena, node, is_build_host_xattr, NULL, error) < 0) ||
	    set_acl(tree, node, false, member->access_acl, error) < 0 ||
	    set_acl(tree, node, true, member->default_acl, error) < 0)
		return NULL;
	return node;
}

/* Sets *node to the earlier file that the member is another name for, or to NULL. */
static int find_linked(struct tree *tree, const struct member *member, struct node **node,
                       struct error *error)
{
	const char *target = member->hard_link;

	*node = member->link_note ? *member->link_note : NULL;
	if (!target)
		return 0;
	if (tree_find(tree, target, node, error) < 0)
		return fail_in(error, "hard link to %s", target);
	if (!*node)
		return fail_with(error,
		                 "the hard link's target %s is not among the earlier members",
		                 target);
	if (S_ISDIR((*node)->mode))
		return fail_with(error, "the hard link's target %s is a directory", target);
	return 0;
}

static int load_file(struct archive_loader *loader, const struct member *member, struct node *node,
                     struct error *error)
{
	return S_ISREG(node->mode) ? keep_data(loader, member, &node->content, error)
	                           : skip_data(loader, member, error);
}

/* A hard link that carries data replaces the data of the file, under all of its names. */
static int load_link(struct archive_loader *loader, const struct member *member, struct node *node,
                     struct error *error)
{
	/* As in GNU tar and Go, the file's own size with a header after it is only a repeat. */
	if (member->may_lack_data && S_ISREG(node->mode) && node->content.size == member->size)
		member_reader_assume_no_data(loader->reader);
	if (member->size == 0)
		return skip_data(loader, member, error);
	if (!S_ISREG(node->mode))
		return fail_with(error,
		                 "the hard link has data, but its target is no regular file");
	return keep_data(loader, member, &node->content, error);
}

/* Returns the member's node, which is new or that of an earlier name, or NULL. */
static struct node *load_node(struct archive_loader *loader, const struct member *member,
                              struct error *error)
{
	struct node *node;

	if (find_linked(loader->context->tree, member, &node, error) < 0)
		return NULL;
	if (node)
		return load_link(loader, member, node, error) < 0 ? NULL : node;
	node = make_node(loader, member, error);
	if (!node || load_file(loader, member, node, error) < 0)
		return NULL;
	if (member->link_note)
		*member->link_note = node;
	return node;
}

int load_member(struct archive_loader *loader, const struct member *member, struct error *error)
{
	struct source_context *context = loader->context;
	struct tree *tree = context->tree;
	const bool is_layer = loader->request->has_whiteouts;

	/* The tree counts only nodes, but endless links or whiteouts must be stopped too. */
	if (loader->member_count++ >= tree->max_entries)
		return fail_with(error,
		                 "there are more entries than the limit of %" PRIu64
		                 "; raise --max-entries",
		                 tree->max_entries);
	if (monitor_advance(context->monitor, 1, error) < 0)
		return -1;
	if (is_layer && is_whiteout(member->path))
		return skip_data(loader, member, error) < 0
		               ? -1
		               : apply_whiteout(tree, member->path, error);
	if (member->defect) {
		*error = *member->defect;
		return -1;
	}
	if (member->dumpdir.bytes && !is_layer &&
	    apply_dumpdir(tree, member->path, member->dumpdir, error) < 0)
		return -1;

	struct node *node = load_node(loader, member, error);

	if (!node)
		return -1;
	if (selection_fate(context->selection, tree, member->path, S_ISDIR(node->mode)) ==
	    FATE_DROP_NOW)
		return 0;
	return tree_put(tree, member->path, node, error);
}
