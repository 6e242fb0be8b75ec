#include "rules/selection.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "rules/glob.h"
#include "tree/path.h"
#include "tree/walk.h"
#include "tree/xattr.h"

/* Whether the first path is the second, or a directory above it. */
static bool leads_to(const char *path, size_t length, const char *other)
{
	return strncmp(path, other, length) == 0 && (other[length] == '/' || other[length] == '\0');
}

static size_t subdir_length(const struct selection *selection)
{
	return selection->subdir ? strlen(selection->subdir) : 0;
}

static bool is_below_subdir(const struct selection *selection, const char *path, size_t length)
{
	const size_t skipped = subdir_length(selection);

	return skipped == 0 || (length > skipped && leads_to(selection->subdir, skipped, path));
}

bool selection_excludes(const struct selection *selection, const char *path, size_t length,
                        bool is_directory)
{
	const size_t skipped = subdir_length(selection);

	return is_below_subdir(selection, path, length) &&
	       patterns_match(&selection->excluded, path + skipped, length - skipped, is_directory);
}

bool selection_omits(const struct selection *selection, const char *path, size_t length,
                     bool is_directory)
{
	return is_below_subdir(selection, path, length)
	               ? selection_excludes(selection, path, length, is_directory)
	               : !leads_to(path, length, selection->subdir);
}

static bool has_patterns(const struct selection *selection)
{
	return selection->excluded.wild.count > 0 || selection->excluded.literal.count > 0;
}

bool selection_omits_redirected(const struct selection *selection, const struct tree *tree,
                                const char *path, bool is_directory)
{
	struct place place = {.directory = tree->root};
	char normalized[PATH_MAX];
	size_t length = 0;
	bool is_redirected = false;

	if (!selection || !has_patterns(selection) || tree->sources.count < 2)
		return false;
	for (struct name next = path_next_name(&path); next.length;) {
		place.name = next;
		next = path_next_name(&path);
		if (length + place.name.length + 2 > sizeof(normalized))
			return false;
		length += (size_t)sprintf(normalized + length, "/%.*s", (int)place.name.length,
		                          place.name.bytes);
		if (is_redirected) {
			if (selection_excludes(selection, normalized, length,
			                       is_directory || next.length))
				return true;
			continue;
		}

		const struct entry *entry = place_entry(tree, &place);

		if (!entry || !entry->node)
			return false;
		is_redirected = S_ISLNK(entry->node->mode) && entry->layer != tree->layer;
		if (!is_redirected && !S_ISDIR(entry->node->mode))
			return false;
		place.directory = entry->node;
	}
	return false;
}

bool selection_omits_xattr(const struct selection *selection, const char *name)
{
	for (size_t i = 0; i < selection->excluded_xattrs.count; i++) {
		const char *pattern = selection->excluded_xattrs.items[i];

		if (glob_matches((struct name){pattern, strlen(pattern)},
		                 (struct name){name, strlen(name)}))
			return true;
	}
	return false;
}

/* Symlinks are not followed, since a directory source has read nothing beside this path. */
static int change_root(struct tree *tree, const char *path, struct error *error)
{
	struct place place = {.directory = tree->root};

	while ((place.name = path_next_name(&path)).length) {
		const int length = (int)place.name.length;
		struct node *node = place_node(tree, &place);

		if (!node)
			return fail_with(error, "no source has such a directory");
		if (S_ISLNK(node->mode))
			return fail_with(error, "'%.*s' is a symlink to '%s'; give the real path",
			                 length, place.name.bytes, node->target);
		if (!S_ISDIR(node->mode))
			return fail_with(error, "'%.*s' is not a directory", length,
			                 place.name.bytes);
		place.directory = node;
	}
	tree->root = place.directory;
	tree->root->parent = tree->root;
	return 0;
}

static bool is_unwanted_xattr(const void *selection, const char *name)
{
	return selection_omits_xattr(selection, name);
}

static int exclude(void *context, struct visit *visit, struct error *error)
{
	const struct selection *selection = context;

	if (visit->node != visit->tree->root &&
	    patterns_match(&selection->excluded, visit->path, visit->path_length,
	                   S_ISDIR(visit->node->mode))) {
		visit->node = NULL;
		return 0;
	}
	if (selection_omits_xattr(selection, ACCESS_ACL_XATTR) &&
	    node_drop_access_acl(&visit->tree->arena, visit->node, error) < 0)
		return -1;
	return node_remove_xattrs(&visit->tree->arena, visit->node, is_unwanted_xattr, selection,
	                          error);
}

int selection_apply(const struct selection *selection, struct tree *tree, struct error *error)
{
	if (selection->subdir && change_root(tree, selection->subdir, error) < 0)
		return fail_in(error, "--subdir %s", selection->subdir + 1);
	if (!has_patterns(selection) && selection->excluded_xattrs.count == 0)
		return 0;
	return tree_walk(tree, tree->root, exclude, (void *)selection, error);
}

void selection_free(struct selection *selection)
{
	patterns_free(&selection->excluded);
	free(selection->excluded_xattrs.items);
}
