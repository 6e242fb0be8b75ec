/* Finds the kind of source that a name or a descriptor stands for. */
#pragma once

#include "source/source.h"

/* A directory, an archive or an image, whichever it turns out to be. */
extern const struct source_type UNPREFIXED_SOURCE;

/* Parses [PREFIX:]PATH[:TAG], and checks that the path exists. The text must outlive the source. */
int source_from_text(struct source *source, const char *text, struct arena *arena,
                     struct error *error);
