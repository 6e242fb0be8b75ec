#include "tree/path.h"

#include <assert.h>
#include <limits.h>
#include <string.h>

#include "tree/hidden.h"

enum {
	MAX_SYMLINKS_FOLLOWED = 40 /* as in Linux */
};

struct resolution {
	struct tree *tree;
	struct place *place;
	unsigned symlinks;
	struct place bound; /* what "/" means in the symlink at hand, and where ".." stops */
	struct error *error;
};

struct name path_next_name(const char **path)
{
	struct name name;

	do {
		while (**path == '/')
			++*path;
		name.bytes = *path;
		*path = strchrnul(*path, '/');
		name.length = (size_t)(*path - name.bytes);
	} while (name.length == 1 && name.bytes[0] == '.');
	return name;
}

bool name_is_dot_dot(struct name name)
{
	return name.length == 2 && name.bytes[0] == '.' && name.bytes[1] == '.';
}

bool path_has_dot_dot(const char *path)
{
	for (const char *rest = strstr(path, "..") ? path : ""; *rest;)
		if (name_is_dot_dot(path_next_name(&rest)))
			return true;
	return false;
}

int check_depth(size_t depth, struct error *error)
{
	if (depth >= MAX_TREE_DEPTH)
		return fail_with(error, "nested deeper than the limit of %d levels",
		                 MAX_TREE_DEPTH);
	return 0;
}

struct entry *place_entry(const struct tree *tree, const struct place *place)
{
	if (!place->directory || place->name.length == 0)
		return NULL;
	return directory_find(tree, &place->directory->directory, place->name);
}

struct node *place_node(const struct tree *tree, const struct place *place)
{
	const struct entry *entry = place_entry(tree, place);

	return entry ? entry->node : place->name.length ? NULL : place->directory;
}

int place_link(struct tree *tree, const struct place *place, struct node *node, struct error *error)
{
	struct directory *directory = &place->directory->directory;
	struct entry *entry = directory_find(tree, directory, place->name);

	if (check_depth(place->depth, error) < 0 ||
	    (!entry && !(entry = directory_add(tree, directory, place->name, error))) ||
	    entry_replace(tree, place->directory, entry, node, error) < 0)
		return -1;
	entry->layer = tree->layer;
	node->links = 1;
	if (S_ISDIR(node->mode))
		node->parent = place->directory;
	return 0;
}

static struct place top_place(const struct tree *tree)
{
	return (struct place){.directory = tree->top.directory, .depth = tree->top.depth};
}

static int resolve(struct resolution *state, const char *path, unsigned flags);

static int follow(struct resolution *state, const struct node *symlink, unsigned flags)
{
	const struct name name = state->place->name;

	if (++state->symlinks > MAX_SYMLINKS_FOLLOWED)
		return fail_with(state->error, "too many levels of symlinks at '%.*s'",
		                 (int)name.length, name.bytes);
	if (symlink->target[0] == '\0' || strnlen(symlink->target, PATH_MAX) == PATH_MAX)
		return fail_with(state->error, "the target of symlink '%.*s' is empty or too long",
		                 (int)name.length, name.bytes);

	const struct place outer_bound = state->bound;

	/* A source that is placed below the root cannot leave its place by its own symlinks. */
	state->bound = symlink->source == state->tree->sources.count
	                       ? top_place(state->tree)
	                       : (struct place){.directory = state->tree->root};
	if (symlink->target[0] == '/')
		*state->place = state->bound;

	const int result = resolve(state, symlink->target, flags);

	state->bound = outer_bound;
	return result;
}

static int imply_directory(struct resolution *state, struct node **node)
{
	*node = tree_new_node(state->tree, S_IFDIR | 0755, state->error);
	if (!*node)
		return -1;
	(*node)->mtime = state->tree->implied_time;
	(*node)->directory.is_implied = true;
	return place_link(state->tree, state->place, *node, state->error);
}

static struct node *lower_node(const struct tree *tree, const struct place *place,
                               const struct entry *entry)
{
	struct node *node = entry ? entry->node : NULL;

	if (node && (S_ISDIR(node->mode) || entry->layer != tree->layer))
		return node;
	return hidden_entries_find(tree, place->directory, place->name);
}

/* Moves into the directory that the place names. */
static int enter(struct resolution *state, unsigned flags)
{
	struct place *place = state->place;

	if (name_is_dot_dot(place->name)) {
		*place = place->directory == state->bound.directory
		                 ? state->bound
		                 : (struct place){.directory = place->directory->parent,
		                                  .depth = place->depth ? place->depth - 1 : 0};
		return 0;
	}

	struct entry *entry = place_entry(state->tree, place);
	struct node *node = entry ? entry->node : NULL;

	if (flags & RESOLVE_IN_LOWER_LAYERS)
		node = lower_node(state->tree, place, entry);
	if (node && !S_ISDIR(node->mode) && (flags & RESOLVE_DIRECTORIES_ONLY)) {
		place->directory = NULL;
		return 0;
	}
	if (node && S_ISLNK(node->mode))
		return follow(state, node, flags | RESOLVE_ENTER);
	if (flags & RESOLVE_IMPLY) {
		if (node && !S_ISDIR(node->mode))
			return fail_with(state->error, "its parent '%s' is not a directory",
			                 entry->name);
		if (node)
			entry->layer = state->tree->layer;
		else if (imply_directory(state, &node) < 0)
			return -1;
	}
	*place = (struct place){.directory = node && S_ISDIR(node->mode) ? node : NULL,
	                        .depth = place->depth + 1};
	return 0;
}

static int resolve(struct resolution *state, const char *path, unsigned flags)
{
	struct place *place = state->place;
	struct name next = path_next_name(&path);

	place->name = next;
	while (next.length && place->directory) {
		place->name = next;
		next = path_next_name(&path);
		if ((next.length || (flags & RESOLVE_ENTER) || name_is_dot_dot(place->name)) &&
		    enter(state, flags) < 0)
			return -1;
	}

	const struct node *last = flags & RESOLVE_FOLLOW ? place_node(state->tree, place) : NULL;

	return last && S_ISLNK(last->mode) ? follow(state, last, flags) : 0;
}

int path_resolve(struct tree *tree, const char *path, unsigned flags, struct place *place,
                 struct error *error)
{
	struct resolution state = {.tree = tree, .place = place, .error = error};

	if (path_has_dot_dot(path))
		return fail_with(error, "'..' is not allowed in a path");
	*place = top_place(tree);
	return resolve(&state, path, flags);
}

struct node *place_merge_target(struct tree *tree, const struct place *place)
{
	const struct entry *entry = place_entry(tree, place);
	struct node *node = place_node(tree, place);
	struct place target = *place;
	struct error loop; /* a symlink that leads nowhere is replaced */

	if (!node || S_ISDIR(node->mode))
		return node;
	if (!S_ISLNK(node->mode) || tree->rule != OVERLAY_KEEP_DIRECTORIES ||
	    entry->layer == tree->layer)
		return NULL;

	struct resolution state = {.tree = tree, .place = &target, .error = &loop};

	return follow(&state, node, RESOLVE_ENTER) < 0 ? NULL : target.directory;
}

int tree_set_top(struct tree *tree, const char *path, struct error *error)
{
	const uint32_t source = (uint32_t)tree->sources.count;
	struct place place;
	struct place direct;

	if (path_resolve(tree, path, RESOLVE_IMPLY | RESOLVE_ENTER, &place, error) < 0 ||
	    path_resolve(tree, path, RESOLVE_DIRECTORIES_ONLY | RESOLVE_ENTER, &direct, error) < 0)
		return -1;
	assert(place.directory);
	/* The parents that were just implied are no part of the source, and escape its rules. */
	for (struct node *parent = place.directory->parent; parent->source == source;
	     parent = parent->parent)
		parent->source = 0;
	tree->top = (struct tree_top){place.directory, place.depth, path, !direct.directory};
	return 0;
}

char *normalize_path(struct arena *arena, const char *path, struct error *error)
{
	char *copy = arena_allocate(arena, strlen(path) + 2);
	char *end = copy;

	if (!copy) {
		fail_memory(error);
		return NULL;
	}
	for (struct name name; (name = path_next_name(&path)).length;) {
		if (name_is_dot_dot(name)) {
			fail_usage(error, "'..' is not allowed; give the path within the image");
			return NULL;
		}
		*end++ = '/';
		end = mempcpy(end, name.bytes, name.length);
	}
	return copy;
}

int tree_find_real_directory(const struct tree *tree, const char *path, struct node **directory,
                             struct error *error)
{
	struct place place = {.directory = tree->root};

	while (place.directory && (place.name = path_next_name(&path)).length) {
		const int length = (int)place.name.length;
		struct node *node = place_node(tree, &place);

		if (node && S_ISLNK(node->mode))
			return fail_with(error, "'%.*s' is a symlink to '%s'; give the real path",
			                 length, place.name.bytes, node->target);
		if (node && !S_ISDIR(node->mode))
			return fail_with(error, "'%.*s' is not a directory", length,
			                 place.name.bytes);
		place.directory = node;
	}
	*directory = place.directory;
	return 0;
}
