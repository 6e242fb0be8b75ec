/* An mtree manifest: it gives names and metadata, and files on the host give the data. */
#pragma once

#include "source/source.h"

extern const struct source_type MTREE_SOURCE;
