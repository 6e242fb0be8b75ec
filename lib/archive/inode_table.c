#include "archive/inode_table.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "base/array.h"

static int compare_keys(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct inode_key));
}

struct linked_inode *inode_table_get(struct inode_table *table, const struct inode_key *key,
                                     struct error *error)
{
	struct linked_inode *inode = allocate_zeroed(1, sizeof(*inode), error);

	if (!inode)
		return NULL;
	inode->key = *key;

	struct linked_inode **found = tsearch(inode, &table->root, compare_keys);

	if (!found || *found != inode)
		free(inode);
	if (found)
		return *found;
	fail_memory(error);
	return NULL;
}

void inode_table_free(struct inode_table *table)
{
	tdestroy(table->root, free);
}
