/* One regular file on the host as a source. */
#pragma once

#include "source/source.h"

/* The source must have a destination. If that ends in a slash, the file keeps its name. */
extern const struct source_type FILE_SOURCE;
