/*
 * Decompresses several layers at once, before the first is applied. This only saves time: a layer
 * that it leaves out or fails on is read in its turn, which also gives the right error.
 */
#pragma once

#include "source/archive/layer.h"
#include "source/container/catalog.h"

/* `unpacked` has a zeroed item for each of the image's layers. Fails only if the user cancels. */
int unpack_layers(struct source_context *context, struct container_layout *layout,
                  const struct container_image *image, const json_t *diff_ids,
                  struct unpacked_layer *unpacked, struct error *error);
