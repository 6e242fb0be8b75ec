/* Turns a file on the host into a node. */
#pragma once

#include "host/entry.h"
#include "rules/selection.h"
#include "source/host_file.h"

/*
 * Fills a zeroed node from an examined entry of this directory, but for its xattrs. The entry's
 * name must last as long as the tree.
 */
int node_from_host(struct node *node, const struct host_entry *entry,
                   const struct listed_directory *directory, struct arena *arena,
                   struct error *error);

/* Buffers that serve one file after another. Zeroed, it is ready. */
struct xattr_buffers {
	ARRAY_OF(struct xattr);
	char *names;
	bool last_had_names;
	struct {
		ARRAY_OF(uint8_t);
	} values;
	const struct xattr_set
		*last; /* neighbours often have the same xattrs, and then share them */
};

/* Gives the node those of the entry's xattrs that the rules may need. */
int node_read_host_xattrs(struct node *node, struct host_entry *entry,
                          const struct selection *selection, struct xattr_buffers *buffers,
                          struct arena *arena, struct error *error);

void xattr_buffers_free(struct xattr_buffers *buffers);
