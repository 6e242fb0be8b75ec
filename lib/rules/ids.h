/* Changes user and group ids wherever they are stored: owners, ACLs and capabilities. */
#pragma once

#include "tree/tree.h"

/* As a line of /proc/PID/uid_map, with the source's ids first. */
struct id_range {
	uint32_t from;
	uint32_t to;
	uint32_t count;
};

struct id_map {
	ARRAY_OF(struct id_range);
};

/* Refuses a range that is empty, passes the last id, or overlaps another on either side. */
int id_map_add(struct id_map *map, struct id_range range, struct error *error);

/* False, with *id unchanged, if no range covers it. */
bool id_map_find(const struct id_map *map, uint32_t *id);

/* The same as an error. */
int id_map_apply(const void *map, uint32_t *id, struct error *error);

/* Changes the named entries of ACLs, and the root id of capabilities that have one. */
int node_change_xattr_ids(struct arena *arena, struct node *node,
                          int (*change)(const void *context, uint32_t *id, struct error *error),
                          const void *context, struct error *error);

/* Adds the offset to every id. */
int tree_shift_ids(struct tree *tree, int64_t offset, struct error *error);
