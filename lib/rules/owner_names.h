/* Owners that a source gave by name. The accounts are the image's own, which any source may bring.
 */
#pragma once

#include "rules/owners.h"

/* Gives those nodes their ids. A name need not exist if the rules replace that owner. */
int tree_resolve_owner_names(struct tree *tree, const struct owner_rules *rules,
                             struct error *error);
