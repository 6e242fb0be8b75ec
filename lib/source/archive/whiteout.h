/* The members of a container layer that remove files of the layers below: ".wh.NAME" and the like.
 */
#pragma once

#include "tree/tree.h"

bool is_whiteout(const char *path);

/* Errors do not repeat the path. */
int apply_whiteout(struct tree *tree, const char *path, struct error *error);
