/* What a reader needs from the handle whose sources it compares an image with. */
#pragma once

#include "xfspack.h"

#include "tree/tree.h"

/* Loads the tree. The image may lie within a source, as it did when it was built, and is left out.
 */
const struct tree *sources_tree(xfspack *sources, const struct stat *image, struct error *error);
