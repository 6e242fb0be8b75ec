/* A directory on the host as a source. */
#pragma once

#include "source/source.h"

/* The walk is faster if the source's name is a path that leads to the directory. */
extern const struct source_type DIRECTORY_SOURCE;
