/* Looks up the users and groups that archives' ACLs give by name. */
#pragma once

#include "tree/tree.h"

int tree_resolve_acl_names(struct tree *tree, struct error *error);
