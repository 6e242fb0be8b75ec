/* Container layers and their whiteouts, which remove what the layers below have added. */
#pragma once

#include "tree/tree.h"

/* Between these two, entries are put under OVERLAY_LAYER and whiteouts may be added. */
void layer_begin(struct tree *tree);
int layer_end(struct tree *tree, struct error *error);

/* Removes what lower layers have at and below the path. A missing path is no error. */
int layer_add_whiteout(struct tree *tree, const char *path, struct error *error);

/* Removes what lower layers have below the directory, which is implied if it is missing. */
int layer_make_opaque(struct tree *tree, const char *path, struct error *error);
