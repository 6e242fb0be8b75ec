/* File data that lies in an image, and is read from there when it is needed. */
#pragma once

#include "read/extents.h"
#include "read/image.h"
#include "source/store.h"

/* `fs` is open at this place of the store's file. The origin does not keep it. NULL on failure. */
const struct content_origin *image_origin_add(struct tree *tree, const struct store *store,
                                              struct image_place place, struct filesystem *fs,
                                              struct error *error);

/* Completes the content of a regular file, which has its size. */
int set_image_content(struct content *content, const struct content_origin *origin,
                      const struct filesystem *fs, const struct extent_map *map, bool may_share,
                      struct arena *arena, struct error *error);
