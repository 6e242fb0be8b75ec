#include "tree/walk.h"

#include <stdlib.h>
#include <string.h>

#include "tree/path.h"

/* A directory whose entries are being visited. */
struct level {
	struct directory *directory;
	uint32_t next;
	size_t path_length;
};

struct walk {
	struct tree *tree;
	visitor *run;
	void *context;
	struct {
		ARRAY_OF(struct level);
	} levels;
	struct {
		ARRAY_OF(char);
	} path;
};

static int extend_path(struct walk *walk, const struct entry *entry, struct error *error)
{
	if (array_reserve(&walk->path, entry->name_length + 2U, error) < 0)
		return -1;
	walk->path.items[walk->path.count++] = '/';
	memcpy(walk->path.items + walk->path.count, entry->name, entry->name_length + 1U);
	walk->path.count += entry->name_length;
	return 0;
}

static int visit_entry(struct walk *walk, struct entry *entry, struct error *error)
{
	const bool is_start = entry->name_length == 0;

	if (extend_path(walk, entry, error) < 0)
		return -1;

	struct visit visit = {walk->tree, entry->node, walk->path.items, walk->path.count, false};

	/* A directory that was moved, or merged through a symlink, may have become too deep. */
	if ((!is_start && check_depth(walk->levels.count - 1, error) < 0) ||
	    walk->run(walk->context, &visit, error) < 0) {
		error_prefix(error, "%s", is_start ? visit.path : visit.path + 1);
		return fail_in_source(error, walk->tree, entry->node);
	}
	entry->node = visit.node;
	if (!entry->node || !S_ISDIR(entry->node->mode))
		return 0;
	directory_tidy(&entry->node->directory);
	return array_append(
		&walk->levels, error,
		(struct level){&entry->node->directory, 0, is_start ? 0 : walk->path.count});
}

int tree_walk(struct tree *tree, struct node *start, visitor *run, void *context,
              struct error *error)
{
	struct walk walk = {.tree = tree, .run = run, .context = context};
	int result = visit_entry(&walk, &(struct entry){.name = "", .node = start}, error);

	while (result == 0 && walk.levels.count > 0) {
		struct level *level = &walk.levels.items[walk.levels.count - 1];

		walk.path.count = level->path_length;
		if (level->next >= level->directory->count) {
			walk.levels.count--;
			continue;
		}

		struct entry *entry = &level->directory->entries[level->next];

		entry_prefetch_ahead(entry, level->directory->count - level->next);
		level->next++;
		result = visit_entry(&walk, entry, error);
	}
	free(walk.levels.items);
	free(walk.path.items);
	return result;
}

struct marking {
	visitor *run;
	void *context;
	uint32_t mark;
};

static int mark_and_visit(void *context, struct visit *visit, struct error *error)
{
	const struct marking *marking = context;

	visit->is_repeat = visit->node->index == marking->mark;
	visit->node->index = marking->mark;
	return marking->run(marking->context, visit, error);
}

/* node->index is unused until sealing, so it serves as the mark of a visited node. */
int tree_walk_marking(struct tree *tree, visitor *run, void *context, struct error *error)
{
	struct marking marking = {run, context, tree->root->index + 1};

	return tree_walk(tree, tree->root, mark_and_visit, &marking, error);
}
