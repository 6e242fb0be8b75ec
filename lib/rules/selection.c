#include "rules/selection.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "rules/glob.h"
#include "rules/xattr_owners.h"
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

bool selection_keeps_all_paths(const struct selection *selection)
{
	return !has_patterns(selection) && subdir_length(selection) == 0;
}

/* A path that is being judged, one component after another. */
struct judgement {
	const struct selection *selection;
	const struct tree *tree;
	struct node *directory;      /* what the path so far is in the tree, or NULL */
	const struct entry *symlink; /* the first on the way, or NULL */
	enum fate fate;
	size_t length;
	char path[PATH_MAX];
};

static void judge_component(struct judgement *judgement, struct name name, bool is_directory)
{
	const struct tree *tree = judgement->tree;
	char *path = judgement->path;

	path[judgement->length] = '/';
	*(char *)mempcpy(path + judgement->length + 1, name.bytes, name.length) = '\0';
	judgement->length += 1 + name.length;
	if (judgement->symlink) {
		if (tree->rule != OVERLAY_LAYER &&
		    judgement->symlink->node->source != tree->sources.count &&
		    selection_excludes(judgement->selection, path, judgement->length, is_directory))
			judgement->fate = FATE_DROP_NOW;
		return;
	}

	const struct entry *entry =
		place_entry(tree, &(struct place){judgement->directory, 0, name});
	struct node *node = entry ? entry->node : NULL;

	judgement->directory = node && S_ISDIR(node->mode) ? node : NULL;
	if (node && S_ISLNK(node->mode) && is_directory) {
		judgement->symlink = entry;
		judgement->fate = FATE_MAY_STAY;
	} else if (judgement->fate == FATE_MAY_STAY &&
	           selection_omits(judgement->selection, path, judgement->length, is_directory)) {
		judgement->fate = FATE_OMITTED;
	}
}

static void judge_path(struct judgement *judgement, const char *path, bool is_directory)
{
	for (struct name next = path_next_name(&path); next.length;) {
		const struct name name = next;

		next = path_next_name(&path);
		judge_component(judgement, name, is_directory || next.length);
	}
}

enum fate selection_fate(const struct selection *selection, const struct tree *tree,
                         const char *path, bool is_directory)
{
	struct judgement judgement;

	if (!selection || selection_keeps_all_paths(selection) ||
	    strlen(tree->top.path) + strlen(path) + 2 > sizeof(judgement.path))
		return FATE_MAY_STAY;
	/* Field by field, since clearing the whole path would cost more than the rest. */
	judgement.selection = selection;
	judgement.tree = tree;
	judgement.directory = tree->root;
	judgement.symlink = NULL;
	judgement.fate = FATE_MAY_STAY;
	judgement.length = 0;
	judge_path(&judgement, tree->top.path, true);
	judge_path(&judgement, path, is_directory);
	return judgement.fate;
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

static bool is_unwanted_xattr(const void *context, const char *name)
{
	const struct selection *selection = context;

	return selection_omits_xattr(selection, name) &&
	       !(selection->reads_owner_xattrs && is_owner_xattr(name));
}

bool selection_needs_xattr(const struct selection *selection, const char *name)
{
	/* When an access ACL is dropped, the group's permissions are taken from it. */
	return !is_unwanted_xattr(selection, name) || strcmp(name, ACCESS_ACL_XATTR) == 0;
}

/* Symlinks are refused: a directory source has read only this path, and not where they lead. */
static int change_root(struct tree *tree, const char *path, struct error *error)
{
	struct node *directory;

	if (tree_find_real_directory(tree, path, &directory, error) < 0)
		return -1;
	if (!directory)
		return fail_with(error, "no source has such a directory");
	tree->root = directory;
	tree->root->parent = tree->root;
	tree_reset_top(tree);
	return 0;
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
