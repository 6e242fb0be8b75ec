/* The protofiles of mkfs.xfs as sources. An archive in the place of one is read as an archive. */
#pragma once

#include "source/source.h"

/* In the second, a slash in a name stands for a space. */
extern const struct source_type PROTOFILE_SOURCE, SPACED_PROTOFILE_SOURCE;
