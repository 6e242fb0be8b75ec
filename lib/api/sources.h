/* What a reader needs from the handle whose sources it compares an image with. */
#pragma once

#include "xfspack.h"

#include "read/compare/expected_disk.h"

/* Loads the tree. The image may lie within a source, as it did when it was built, and is left out.
 */
const struct tree *sources_tree(xfspack *sources, const struct stat *image, struct error *error);

/* The same, shared out among the partitions that the handle asks for. NULL on failure. */
struct expected_disk *sources_disk(xfspack *sources, const struct stat *image, struct error *error);
void sources_disk_free(struct expected_disk *expected);
