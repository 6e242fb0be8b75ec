/* File capabilities, which Linux keeps in the xattr security.capability. */
#pragma once

#include "base/arena.h"
#include "tree/node.h"

/* Each set has a bit for each capability. */
struct capabilities {
	uint64_t permitted;
	uint64_t inheritable;
	uint64_t effective; /* a file stores one flag for this whole set */
	bool has_root_id;   /* they count only in the user namespace whose root has this id */
	uint32_t root_id;
};

/* False, with empty sets, unless the node has capabilities of revision 2 or 3. */
bool node_get_capabilities(const struct node *node, struct capabilities *capabilities);

int node_set_capabilities(struct arena *arena, struct node *node,
                          const struct capabilities *capabilities, struct error *error);

/* Applies one clause of the text that setcap(8) takes, such as "cap_net_raw,cap_chown+ep". */
int capabilities_apply_clause(struct capabilities *capabilities, const char *clause,
                              struct error *error);
