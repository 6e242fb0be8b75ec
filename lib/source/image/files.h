/* Puts the files of a sound filesystem into the tree. */
#pragma once

#include "source/image/data.h"
#include "source/source.h"

int load_image_files(struct source_context *context, struct filesystem *fs,
                     const struct content_origin *origin, struct error *error);
