/*
 * Walks two sides together, and pairs their files by path. An image is read as the walk goes, so
 * only its open directories and its files with hard links stay in memory.
 */
#include <stdlib.h>

#include "read/compare/comparison.h"
#include "read/directory.h"
#include "read/inode_map.h"
#include "read/lookup.h"
#include "read/walk.h"

struct open_directory {
	const struct directory *directory; /* in a tree */
	struct listing listing;            /* in an image */
	size_t next;
};

struct directory_pair {
	struct open_directory sides[2];
	size_t path_length;
};

/* Where a file with several names was first seen, and which file it was paired with. */
struct first_visit {
	const char *path;
	uint64_t partner;
	const struct node *node; /* so that an image's xattrs are not read for each name */
};

struct pairing {
	ARRAY_OF(struct directory_pair); /* a stack */
	struct comparison *comparison;
	struct inode_map visits[2]; /* by key_of() */
	struct inode_map entered[2];
	struct arena kept;
	struct arena scratch; /* for the current files */
};

static uint64_t key_of(struct file_ref file)
{
	return file.node ? (uintptr_t)file.node : file.inode;
}

static int take_up(struct comparison *comparison, struct side *side, struct file_ref file)
{
	side->file = file;
	side->node = file.node;
	if (file.is_inode &&
	    inode_read(side->image.fs, file.inode, &side->inode, comparison->error) < 0)
		return fail_on_side(comparison, side);
	return 0;
}

static uint16_t mode_of(const struct side *side)
{
	return side->file.is_inode ? side->inode.mode : side->node ? side->node->mode : 0;
}

/* Sets *visit to NULL for a file with one name. A new visit has no partner yet. */
static int find_visit(struct pairing *pairing, size_t index, struct first_visit **visit)
{
	const struct comparison *comparison = pairing->comparison;
	const struct side *side = &comparison->sides[index];

	*visit = NULL;
	if (comparison->first_is_fat || S_ISDIR(mode_of(side)) ||
	    (side->node ? side->node->links < 2 : !has_hard_links(&side->inode)))
		return 0;

	void **slot =
		inode_map_slot(&pairing->visits[index], key_of(side->file), comparison->error);

	if (!slot)
		return -1;
	if (!*slot && !(*slot = arena_allocate(&pairing->kept, sizeof(**visit))))
		return fail_memory(comparison->error);
	*visit = *slot;
	return 0;
}

/*
 * Checks that names which are hard links on one side are so on the other too. Returns 1 if this
 * pair of files has been compared before.
 */
static int compare_links(struct pairing *pairing, struct first_visit *const visits[2])
{
	struct comparison *comparison = pairing->comparison;
	const struct side *sides = comparison->sides;
	const char *paths[2] = {visits[0] ? visits[0]->path : NULL,
	                        visits[1] ? visits[1]->path : NULL};

	if (paths[0] && paths[1] && visits[0]->partner == key_of(sides[1].file) &&
	    visits[1]->partner == key_of(sides[0].file))
		return 1;
	if ((paths[0] || paths[1]) && report_difference(comparison, XFSPACK_DIFFERENCE_CONTENT,
	                                                "hard link to", paths[0], paths[1]) < 0)
		return -1;
	for (size_t i = 0; i < 2; i++) {
		if (!visits[i] || paths[i])
			continue;
		visits[i]->partner = key_of(sides[!i].file);
		visits[i]->path =
			arena_copy(&pairing->kept, comparison->path.items, comparison->path.count);
		if (!visits[i]->path)
			return fail_memory(comparison->error);
	}
	return 0;
}

/* Gives the current file of an image its extents and a node. */
static int describe(struct pairing *pairing, struct side *side, struct first_visit *visit)
{
	struct comparison *comparison = pairing->comparison;
	struct error *error = comparison->error;

	if (!side->image.fs)
		return 0;
	if (extent_map_load(side->image.fs, &side->inode, DATA_FORK, &side->map, error) < 0)
		return fail_on_side(comparison, side);
	if (visit && (side->node = visit->node))
		return 0;

	struct node *node =
		visit ? arena_allocate(&pairing->kept, sizeof(*node)) : &side->described;

	if (!node)
		return fail_memory(error);
	if (describe_as_node(side->image.fs, &side->inode,
	                     visit ? &pairing->kept : &pairing->scratch, node, error) < 0)
		return fail_on_side(comparison, side);
	side->node = node;
	if (visit)
		visit->node = node;
	return 0;
}

static int enter(struct pairing *pairing)
{
	struct comparison *comparison = pairing->comparison;

	if (array_append(pairing, comparison->error,
	                 (struct directory_pair){.path_length = comparison->path.count}) < 0)
		return -1;
	for (size_t i = 0; i < 2; i++) {
		struct open_directory *open = &pairing->items[pairing->count - 1].sides[i];
		const struct side *side = &comparison->sides[i];

		if (!side->image.fs)
			open->directory = &side->node->directory;
		else if (list_directory_once(side->image.fs, &side->inode, &pairing->entered[i],
		                             &open->listing, comparison->error) < 0)
			return fail_on_side(comparison, side);
	}
	return 0;
}

static void leave(struct pairing *pairing)
{
	struct directory_pair *pair = &pairing->items[--pairing->count];

	listing_free(&pair->sides[0].listing);
	listing_free(&pair->sides[1].listing);
}

static int compare_same_type(struct pairing *pairing, struct first_visit *const visits[2])
{
	struct comparison *comparison = pairing->comparison;
	struct side *sides = comparison->sides;

	arena_free(&pairing->scratch);
	if (describe(pairing, &sides[0], visits[0]) < 0 ||
	    describe(pairing, &sides[1], visits[1]) < 0 || compare_fields(comparison) < 0 ||
	    (S_ISREG(sides[0].node->mode) && compare_data(comparison) < 0) ||
	    (sides[1].image.fs && compare_inodes(comparison) < 0) ||
	    (sides[0].image.fs && sides[1].node->extras && compare_with_extras(comparison) < 0))
		return -1;
	return S_ISDIR(sides[0].node->mode) ? enter(pairing) : 0;
}

static int compare_files(struct pairing *pairing, const struct file_ref files[2])
{
	struct comparison *comparison = pairing->comparison;
	struct side *sides = comparison->sides;
	struct first_visit *visits[2];

	if (take_up(comparison, &sides[0], files[0]) < 0 ||
	    take_up(comparison, &sides[1], files[1]) < 0)
		return -1;

	const uint16_t modes[2] = {mode_of(&sides[0]), mode_of(&sides[1])};

	if ((modes[0] ^ modes[1]) & S_IFMT)
		return report_difference(comparison, XFSPACK_DIFFERENCE_CONTENT, "type",
		                         modes[0] ? type_name(modes[0]) : NULL,
		                         modes[1] ? type_name(modes[1]) : NULL);
	if (find_visit(pairing, 0, &visits[0]) < 0 || find_visit(pairing, 1, &visits[1]) < 0)
		return -1;

	const int linked = compare_links(pairing, visits);

	if (linked != 0)
		return linked < 0 ? -1 : 0;
	return compare_same_type(pairing, visits);
}

/* The next name and its file, or NULL. */
static const char *peek(const struct open_directory *open, struct file_ref *file)
{
	if (open->next == (open->directory ? open->directory->count : open->listing.count))
		return NULL;
	if (open->directory) {
		*file = (struct file_ref){.node = open->directory->entries[open->next].node};
		return open->directory->entries[open->next].name;
	}
	*file = (struct file_ref){.is_inode = true, .inode = open->listing.items[open->next].inode};
	return open->listing.items[open->next].name;
}

/* Takes the lowest name that is left on either side, or returns NULL. */
static const char *next_name(struct directory_pair *pair, struct file_ref files[2])
{
	const char *first = peek(&pair->sides[0], &files[0]);
	const char *second = peek(&pair->sides[1], &files[1]);

	if (!first && !second)
		return NULL;

	const int order = !first ? 1 : !second ? -1 : strcmp(first, second);

	if (order != 0)
		files[order < 0] = (struct file_ref){0};
	pair->sides[0].next += order <= 0;
	pair->sides[1].next += order >= 0;
	return order <= 0 ? first : second;
}

static int find_root(struct comparison *comparison, struct side *side, struct file_ref *root)
{
	*root = (struct file_ref){.node = side->root};
	if (!side->image.fs)
		return 0;
	if (look_up_path(side->image.fs, "/", false, &side->inode, comparison->error) < 0)
		return fail_on_side(comparison, side);
	*root = (struct file_ref){.is_inode = true, .inode = side->inode.number};
	return 0;
}

static int pair_all(struct pairing *pairing)
{
	struct comparison *comparison = pairing->comparison;
	struct file_ref files[2];

	if (find_root(comparison, &comparison->sides[0], &files[0]) < 0 ||
	    find_root(comparison, &comparison->sides[1], &files[1]) < 0 ||
	    path_extend(&comparison->path, 0, "/", comparison->error) < 0 ||
	    compare_files(pairing, files) < 0)
		return -1;
	while (pairing->count > 0) {
		struct directory_pair *top = &pairing->items[pairing->count - 1];
		const char *name = next_name(top, files);

		if (!name)
			leave(pairing);
		else if (path_extend(&comparison->path, top->path_length, name, comparison->error) <
		                 0 ||
		         compare_files(pairing, files) < 0)
			return -1;
	}
	return 0;
}

static int walk(struct comparison *comparison)
{
	struct pairing pairing = {.comparison = comparison};
	const int result = pair_all(&pairing);

	comparison->path.count = 0;
	while (pairing.count > 0)
		leave(&pairing);
	free(pairing.items);
	for (size_t i = 0; i < 2; i++) {
		inode_map_free(&pairing.visits[i]);
		inode_map_free(&pairing.entered[i]);
	}
	arena_free(&pairing.kept);
	arena_free(&pairing.scratch);
	return result;
}

int compare_trees(struct comparison *comparison)
{
	return run_with_queue(comparison, walk);
}
