/* Walks two trees side by side, and pairs their files by path. */
#include <stdlib.h>

#include "read/compare/comparison.h"

struct directory_pair {
	const struct directory *directories[2];
	uint32_t next[2];
	size_t path_length;
};

/* Where a file with several names was first seen, and which file it was paired with. */
struct first_visit {
	const char *path;
	const struct node *partner;
};

struct pairing {
	ARRAY_OF(struct directory_pair); /* a stack */
	struct comparison *comparison;
	struct first_visit *visits[2]; /* by the index of a node */
	struct arena paths;
};

/*
 * Checks that names which are hard links on one side are so on the other too. Returns 1 if this
 * pair of files has been compared before.
 */
static int compare_links(struct pairing *pairing, const struct node *const nodes[2])
{
	struct comparison *comparison = pairing->comparison;
	struct first_visit *visits[2] = {&pairing->visits[0][nodes[0]->index],
	                                 &pairing->visits[1][nodes[1]->index]};

	if (visits[0]->partner == nodes[1] && visits[1]->partner == nodes[0])
		return 1;
	if ((visits[0]->partner || visits[1]->partner) &&
	    report_difference(comparison, XFSPACK_DIFFERENCE_CONTENT, "hard link to",
	                      visits[0]->path, visits[1]->path) < 0)
		return -1;
	for (size_t i = 0; i < 2; i++) {
		if (visits[i]->partner)
			continue;
		visits[i]->partner = nodes[!i];
		if (nodes[i]->links < 2)
			continue;
		visits[i]->path =
			arena_copy(&pairing->paths, comparison->path.items, comparison->path.count);
		if (!visits[i]->path)
			return fail_memory(comparison->error);
	}
	return 0;
}

static int take_up(struct comparison *comparison, struct side *side, const struct node *node)
{
	struct filesystem *fs = side->image.fs;

	side->node = node;
	if (fs && (inode_read(fs, inode_of_node(node), &side->inode, comparison->error) < 0 ||
	           extent_map_load(fs, &side->inode, DATA_FORK, &side->map, comparison->error) < 0))
		return fail_on_side(comparison, side);
	return 0;
}

static int compare_nodes(struct pairing *pairing, const struct node *const nodes[2])
{
	struct comparison *comparison = pairing->comparison;

	if (!nodes[0] || !nodes[1] || ((nodes[0]->mode ^ nodes[1]->mode) & S_IFMT))
		return report_difference(comparison, XFSPACK_DIFFERENCE_CONTENT, "type",
		                         nodes[0] ? type_name(nodes[0]->mode) : NULL,
		                         nodes[1] ? type_name(nodes[1]->mode) : NULL);

	const int linked = S_ISDIR(nodes[0]->mode) || comparison->first_is_fat
	                           ? 0
	                           : compare_links(pairing, nodes);

	if (linked != 0)
		return linked < 0 ? -1 : 0;
	if (take_up(comparison, &comparison->sides[0], nodes[0]) < 0 ||
	    take_up(comparison, &comparison->sides[1], nodes[1]) < 0 ||
	    compare_fields(comparison) < 0 ||
	    (S_ISREG(nodes[0]->mode) && compare_data(comparison) < 0) ||
	    (comparison->sides[1].image.fs && compare_inodes(comparison) < 0) ||
	    (comparison->sides[0].image.fs && nodes[1]->extras &&
	     compare_with_extras(comparison) < 0))
		return -1;
	if (!S_ISDIR(nodes[0]->mode))
		return 0;
	return array_append(
		pairing, comparison->error,
		(struct directory_pair){.directories = {&nodes[0]->directory, &nodes[1]->directory},
	                                .path_length = comparison->path.count});
}

static const struct entry *next_entry(const struct directory_pair *pair, size_t side)
{
	const struct directory *directory = pair->directories[side];

	return pair->next[side] < directory->count ? &directory->entries[pair->next[side]] : NULL;
}

/* Takes the lowest name that is left on either side, or returns NULL. */
static const char *next_name(struct directory_pair *pair, const struct node *nodes[2])
{
	const struct entry *first = next_entry(pair, 0);
	const struct entry *second = next_entry(pair, 1);

	if (!first && !second)
		return NULL;

	const int order = !first ? 1 : !second ? -1 : strcmp(first->name, second->name);

	nodes[0] = order <= 0 ? first->node : NULL;
	nodes[1] = order >= 0 ? second->node : NULL;
	pair->next[0] += order <= 0;
	pair->next[1] += order >= 0;
	return order <= 0 ? first->name : second->name;
}

static int pair_all(struct pairing *pairing)
{
	struct comparison *comparison = pairing->comparison;
	const struct node *nodes[2] = {comparison->sides[0].root, comparison->sides[1].root};

	for (size_t i = 0; i < 2; i++) {
		pairing->visits[i] = allocate_zeroed(comparison->sides[i].node_count,
		                                     sizeof(struct first_visit), comparison->error);
		if (!pairing->visits[i])
			return -1;
	}
	if (path_extend(&comparison->path, 0, "/", comparison->error) < 0 ||
	    compare_nodes(pairing, nodes) < 0)
		return -1;
	while (pairing->count > 0) {
		struct directory_pair *top = &pairing->items[pairing->count - 1];
		const char *name = next_name(top, nodes);

		if (!name)
			pairing->count--;
		else if (path_extend(&comparison->path, top->path_length, name, comparison->error) <
		                 0 ||
		         compare_nodes(pairing, nodes) < 0)
			return -1;
	}
	return 0;
}

int compare_trees(struct comparison *comparison)
{
	struct pairing pairing = {.comparison = comparison};
	const int result = pair_all(&pairing);

	comparison->path.count = 0;
	free(pairing.items);
	free(pairing.visits[0]);
	free(pairing.visits[1]);
	arena_free(&pairing.paths);
	return result;
}
