/* Passes an image on, and describes it in a block map for bmaptool, format 2.0. */
#pragma once

#include "output/sink.h"

/* It owns both sinks, even if it fails. What is not written to `image` must read as zeros. */
struct sink *bmap_sink_new(struct sink *image, struct sink *map, struct error *error);
