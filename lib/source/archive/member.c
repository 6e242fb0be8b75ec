#include "source/archive/member.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/text.h"
#include "archive/acl_text.h"
#include "source/archive/incremental.h"
#include "tree/layer.h"

#define WHITEOUT_PREFIX ".wh."
#define BOOKKEEPING_PREFIX ".wh..wh."
#define OPAQUE_MARKER ".wh..wh..opq"

/* The first component that begins with the prefix of whiteouts, or NULL. */
static const char *find_whiteout(const char *path)
{
	for (const char *at = path; (at = strstr(at, WHITEOUT_PREFIX)); at++)
		if (at == path || at[-1] == '/')
			return at;
	return NULL;
}

bool is_whiteout(const struct reading *reading, const char *path)
{
	return reading->has_whiteouts && find_whiteout(path);
}

static int apply_whiteout(struct tree *tree, const char *path, struct error *error)
{
	const char *marker = find_whiteout(path);
	const size_t length = strcspn(marker, "/");
	const bool is_last = marker[length + strspn(marker + length, "/")] == '\0';
	const bool is_opaque =
		length == strlen(OPAQUE_MARKER) && memcmp(marker, OPAQUE_MARKER, length) == 0;
	const char *name = marker + strlen(WHITEOUT_PREFIX);
	const size_t name_length = is_opaque ? 0 : length - strlen(WHITEOUT_PREFIX);
	char *hidden;

	/* Old layers hold the private files of AUFS, which are no part of any image. */
	if (!is_opaque && starts_with(marker, BOOKKEEPING_PREFIX))
		return 0;
	if (!is_last)
		return fail_with(error, "the member lies below a whiteout");
	if (!is_opaque && name_length <= 2 && strspn(name, ".") == name_length)
		return fail_with(error, "the whiteout names no file");
	if (asprintf(&hidden, "%.*s%.*s", (int)(marker - path), path, (int)name_length, name) < 0)
		return fail_memory(error);

	const int result = is_opaque ? layer_make_opaque(tree, hidden, error)
	                             : layer_add_whiteout(tree, hidden, error);

	free(hidden);
	return result;
}

/*
 * What the host that built a layer left on its files. Container runtimes do not apply these.
 * overlayfs spells "overlay." twice in the names of xattrs that are not its own.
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

static int set_acl(struct tree *tree, struct node *node, bool is_default, struct slice text,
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
		node->content = member->content;
		return 0;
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

static struct node *make_node(const struct reading *reading, const struct member *member,
                              struct error *error)
{
	struct tree *tree = reading->context->tree;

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
	node->flags = member->flags;
	node->uid = (uint32_t)member->uid;
	node->gid = (uint32_t)member->gid;
	node->mtime = member->mtime;
	if (set_body(tree, member, node, error) < 0 ||
	    (member->xattr_count &&
	     node_set_xattrs(&tree->arena, node, member->xattrs, member->xattr_count, error) < 0) ||
	    (reading->has_whiteouts &&
	     node_remove_xattrs(&tree->arena, node, is_build_host_xattr, NULL, error) < 0) ||
	    set_acl(tree, node, false, member->access_acl, error) < 0 ||
	    set_acl(tree, node, true, member->default_acl, error) < 0)
		return NULL;
	return node;
}

int member_add(struct reading *reading, const struct member *member, struct node **node,
               struct error *error)
{
	struct tree *tree = reading->context->tree;

	*node = NULL;
	/* The tree counts nodes, but links and whiteouts must end somewhere too. */
	if (reading->member_count++ >= tree->max_entries)
		return fail_with(error,
		                 "there are more entries than the limit of %" PRIu64
		                 "; raise --max-entries",
		                 tree->max_entries);
	if (monitor_advance(reading->context->monitor, 1, error) < 0)
		return -1;
	if (is_whiteout(reading, member->path))
		return apply_whiteout(tree, member->path, error);

	if (member->dumpdir.bytes && !reading->has_whiteouts &&
	    apply_dumpdir(tree, member->path, member->dumpdir, error) < 0)
		return -1;
	*node = member->linked ? member->linked : make_node(reading, member, error);
	if (!*node)
		return -1;
	if (member->linked && member->content.size > 0) {
		if (!S_ISREG(member->linked->mode))
			return fail_with(
				error, "the hard link has data, but its target is no regular file");
		member->linked->content = member->content;
	}
	if (tree->rule == OVERLAY_KEEP_DIRECTORIES &&
	    selection_omits_redirected(reading->context->selection, tree, member->path,
	                               S_ISDIR((*node)->mode)))
		return 0;
	return tree_put(tree, member->path, *node, error);
}
