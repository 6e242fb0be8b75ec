#include "tree/tree.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#include "base/arithmetic.h"
#include "base/reverse_path.h"
#include "tree/directory.h"

/* This also keeps every link count within XFS's limit. */
#define MOST_ENTRIES (INT32_MAX - 2)

int tree_init(struct tree *tree, struct timestamp implied_time, uint64_t max_entries,
              struct error *error)
{
	*tree = (struct tree){.implied_time = implied_time,
	                      .max_entries = min_u64(max_entries, MOST_ENTRIES)};

	/* A random seed defeats archives of colliding names. The image does not depend on it. */
	if (getrandom(&tree->hash_seed, sizeof(tree->hash_seed), GRND_NONBLOCK) < 0)
		tree->hash_seed = (uintptr_t)tree;
	tree->root = arena_allocate(&tree->arena, sizeof(*tree->root));
	if (!tree->root)
		return fail_memory(error);
	*tree->root = (struct node){.mode = S_IFDIR | 0755,
	                            .mtime = implied_time,
	                            .parent = tree->root,
	                            .directory.is_implied = true};
	tree_reset_top(tree);
	return 0;
}

void tree_reset_top(struct tree *tree)
{
	tree->top = (struct tree_top){.directory = tree->root, .path = ""};
}

void tree_free(struct tree *tree)
{
	for (size_t i = 0; i < tree->origins.count; i++)
		tree->origins.items[i]->methods->free_origin(tree->origins.items[i]);
	for (size_t i = 0; i < tree->grown.count; i++)
		directory_free(tree->grown.items[i]);
	free(tree->grown.items);
	free(tree->sources.items);
	free(tree->owner_names.items);
	free(tree->origins.items);
	free(tree->reservations.items);
	free(tree->hidden.items);
	free(tree->late_whiteouts.items);
	free(tree->nodes);
	arena_free(&tree->arena);
	*tree = (struct tree){0};
}

int tree_begin_source(struct tree *tree, const char *name, struct error *error)
{
	const char *copy = name ? arena_copy(&tree->arena, name, strlen(name)) : NULL;

	if (name && !copy)
		return fail_memory(error);
	/* Containers and `docker export` seldom list the root, yet an overlay must not change it.
	 */
	if (tree->root->directory.count > 0)
		tree->root->directory.is_implied = false;
	tree->layer++;
	tree->rule = OVERLAY_REPLACE;
	return array_append(&tree->sources, error, (struct tree_source){.name = copy});
}

int tree_check_room(const struct tree *tree, uint64_t entries, struct error *error)
{
	if (entries > tree->max_entries - tree->listed)
		return fail_advising(error, "raise --max-entries", "more than %" PRIu64 " entries",
		                     tree->max_entries);
	return 0;
}

struct node *tree_new_node(struct tree *tree, uint16_t mode, struct error *error)
{
	if (tree_check_room(tree, 1, error) < 0)
		return NULL;

	struct node *node = arena_allocate(&tree->arena, sizeof(*node));

	if (!node) {
		fail_memory(error);
		return NULL;
	}
	tree->listed++;
	node->mode = mode;
	node->source = (uint32_t)tree->sources.count;
	return node;
}

int tree_name_owner(struct tree *tree, struct node *node, const char *user, const char *group,
                    struct error *error)
{
	struct owner_names names = {.node = node, .source = node->source};

	if ((user && !(names.user = arena_copy(&tree->arena, user, strlen(user)))) ||
	    (group && !(names.group = arena_copy(&tree->arena, group, strlen(group)))))
		return fail_memory(error);
	return array_append(&tree->owner_names, error, names);
}

int tree_add_origin(struct tree *tree, const struct content_origin *origin, struct error *error)
{
	if (array_append(&tree->origins, error, origin) == 0)
		return 0;
	origin->methods->free_origin(origin);
	return -1;
}

int tree_check_origins(const struct tree *tree, struct error *error)
{
	if (tree->whole)
		tree = tree->whole;
	for (size_t i = 0; i < tree->origins.count; i++) {
		const struct content_origin *origin = tree->origins.items[i];

		if (origin->methods->check_origin &&
		    origin->methods->check_origin(origin, error) < 0)
			return -1;
	}
	return 0;
}

int fail_in_source(struct error *error, const struct tree *tree, const struct node *node)
{
	const struct tree *whole = tree->whole ? tree->whole : tree;
	const char *name = node->source ? whole->sources.items[node->source - 1].name : NULL;

	return name ? fail_in(error, "%s", name) : -1;
}

static const char *first_name(const struct node *node)
{
	const struct entry *entry = node->parent->directory.entries;

	while (entry->node != node)
		entry++;
	return entry->name;
}

int fail_at_name(struct error *error, const struct node *directory, const char *name)
{
	struct reverse_path path;

	reverse_path_init(&path);
	for (; reverse_path_prepend(&path, name); directory = directory->parent) {
		if (directory->parent == directory)
			return fail_in(error, "%s", path.start);
		name = first_name(directory);
	}
	return fail_in(error, ".../%s", path.start);
}

int fail_at_node(struct error *error, const struct node *node)
{
	if (node->parent == node)
		return fail_in(error, "/");
	return fail_at_name(error, node->parent, first_name(node));
}
