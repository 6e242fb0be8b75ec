/* The rules that change the times of a whole tree. */
#pragma once

#include "tree/tree.h"

int tree_set_times(struct tree *tree, struct timestamp time, struct error *error);
int tree_clamp_times(struct tree *tree, int64_t last_second, struct error *error);
