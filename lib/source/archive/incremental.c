#include "source/archive/incremental.h"

#include <stdlib.h>
#include <string.h>

#include "tree/directory.h"

/* A record is one of these letters, a name and a NUL. An empty record ends the dumpdir. */
enum record_kind {
	DUMPED = 'Y',
	UNCHANGED = 'N',
	SUBDIRECTORY = 'D',
	RENAME_FROM = 'R', /* these two have paths; an empty one stands for a temporary name */
	RENAME_TO = 'T',
	TEMPORARY_PARENT = 'X',
};

struct record_list {
	ARRAY_OF(const char *);
};

static int fail_damaged_dumpdir(struct error *error)
{
	return fail_with(error, "the list of names of this incremental archive is damaged");
}

static int split_records(struct substring dumpdir, struct record_list *records, struct error *error)
{
	const char *end = dumpdir.bytes + dumpdir.length;

	for (const char *record = dumpdir.bytes; record < end && *record;) {
		const char *nul = memchr(record, '\0', (size_t)(end - record));

		if (!nul)
			return fail_damaged_dumpdir(error);
		if (array_append(records, error, record) < 0)
			return -1;
		record = nul + 1;
	}
	return 0;
}

/* `aside` is the directory that has the temporary name, which breaks a cycle of renames. */
static int rename_directory(struct tree *tree, const char *from, const char *to,
                            struct node **aside, struct error *error)
{
	struct node *node = *aside;

	if (!*from)
		*aside = NULL;
	else if (tree_take(tree, from, &node, error) < 0)
		return fail_in(error, "cannot rename %s", from);
	if (!node)
		return fail_with(error,
		                 "it renames '%s', which no earlier source has; give all levels "
		                 "of an incremental archive, in order",
		                 from);
	if (!*to)
		*aside = node;
	else if (tree_put_back(tree, to, node, error) < 0)
		return fail_in(error, "cannot rename %s to %s", from, to);
	return 0;
}

/* Leaves only the records that list the directory's names. */
static int apply_renames(struct tree *tree, struct record_list *records, struct error *error)
{
	struct node *aside = NULL;
	size_t kept = 0;

	for (size_t i = 0; i < records->count; i++) {
		const char *record = records->items[i];

		if (*record == DUMPED || *record == UNCHANGED || *record == SUBDIRECTORY) {
			records->items[kept++] = record;
		} else if (*record == RENAME_FROM && i + 1 < records->count &&
		           *records->items[i + 1] == RENAME_TO) {
			if (rename_directory(tree, record + 1, records->items[++i] + 1, &aside,
			                     error) < 0)
				return -1;
		} else if (*record != TEMPORARY_PARENT) {
			return fail_damaged_dumpdir(error);
		}
	}
	records->count = kept;
	return aside ? fail_damaged_dumpdir(error) : 0;
}

static int compare_records(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a + 1, *(const char *const *)b + 1);
}

/* A name whose type has changed goes too, since a new member takes its place. */
static bool survives(const struct node *node, char kind)
{
	return kind == UNCHANGED || (kind == SUBDIRECTORY) == S_ISDIR(node->mode);
}

static void remove_unlisted(struct directory *directory, const struct record_list *names)
{
	size_t next = 0;

	directory_tidy(directory);
	if (names->count > 1)
		qsort(names->items, names->count, sizeof(*names->items), compare_records);
	for (uint32_t i = 0; i < directory->count; i++) {
		struct entry *entry = &directory->entries[i];

		while (next < names->count && strcmp(names->items[next] + 1, entry->name) < 0)
			next++;
		if (next == names->count || strcmp(names->items[next] + 1, entry->name) != 0 ||
		    !survives(entry->node, *names->items[next]))
			entry->node = NULL;
	}
}

int apply_dumpdir(struct tree *tree, const char *path, struct substring dumpdir,
                  struct error *error)
{
	struct record_list records = {0};
	struct node *directory = NULL;
	const bool failed = split_records(dumpdir, &records, error) < 0 ||
	                    apply_renames(tree, &records, error) < 0 ||
	                    tree_find(tree, path, &directory, error) < 0;

	if (!failed && directory && S_ISDIR(directory->mode))
		remove_unlisted(&directory->directory, &records);
	free(records.items);
	/* The archive is a backup, so the metadata of its directories counts too. */
	tree->rule = OVERLAY_REPLACE;
	return failed ? -1 : 0;
}
