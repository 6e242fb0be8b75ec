#include "source/mtree/links.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

static int compare_names(const char *a, const char *b)
{
	return strcmp(a ? a : "", b ? b : "");
}

static int compare_files(const void *first, const void *second)
{
	const struct linked_file *a = first;
	const struct linked_file *b = second;
	int order = memcmp(a->numbers, b->numbers, sizeof(a->numbers));

	if (order == 0)
		order = compare_names(a->user, b->user);
	return order ? order : compare_names(a->group, b->group);
}

struct node *linked_files_join(struct linked_files *files, struct linked_file file,
                               struct error *error)
{
	struct linked_file *copy = malloc(sizeof(*copy));
	struct linked_file **found = NULL;

	if (copy) {
		*copy = file;
		found = (struct linked_file **)tsearch(copy, &files->root, compare_files);
	}

	struct node *node = found ? (*found)->node : NULL;

	if (!found || *found != copy)
		free(copy);
	if (!node)
		fail_memory(error);
	return node;
}

void linked_files_free(struct linked_files *files)
{
	tdestroy(files->root, free);
}
