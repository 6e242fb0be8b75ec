/* Gives nodes the xattrs of their files on the host. */
#pragma once

#include "rules/selection.h"

/* Buffers that serve one file after another. Zeroed, it is ready. */
struct host_xattrs {
	ARRAY_OF(struct xattr);
	char *names;
	bool last_had_names;
	struct {
		ARRAY_OF(uint8_t);
	} values;
	const struct xattr_set *last; /* neighbours often have the same, and then share it */
};

/* Gives the node those that the selection keeps. A symlink is not followed. */
int host_xattrs_read(struct host_xattrs *buffers, const char *path,
                     const struct selection *selection, struct arena *arena, struct node *node,
                     struct error *error);

void host_xattrs_free(struct host_xattrs *buffers);
