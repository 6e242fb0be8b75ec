/*
 * Decompresses and checks several layers at once, before the first is applied. This only saves
 * time. A layer that is left out or fails here is read the ordinary way later, which reports any
 * error.
 */
#pragma once

#include "source/container/catalog.h"
#include "source/container/layers.h"

/* `unpacked` has a zeroed item for each of the image's layers. Fails only if the user cancels. */
int unpack_layers(struct source_context *context, struct container_files *files,
                  const struct container_image *image, const json_t *diff_ids,
                  struct unpacked_layer *unpacked, struct error *error);
