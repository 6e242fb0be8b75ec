/* Owners that a source gave by name. The accounts are the image's own, which any source may bring.
 */
#pragma once

#include "rules/owners.h"

/* Must come before the functions below. */
void tree_sort_owner_names(struct tree *tree);

/* A name is NULL if the source gave a number. */
struct owner_names owner_names_of(const struct tree *tree, struct node *node);

/* Gives those nodes their ids. A name need not exist if the rules replace that owner. */
int tree_resolve_owner_names(struct tree *tree, const struct owner_rules *rules,
                             struct error *error);
