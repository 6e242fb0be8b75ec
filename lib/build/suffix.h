/* The format that a file's name promises. */
#pragma once

#include "xfspack.h"

#include "output/destination.h"

/* Leaves *format alone if the name promises none, and fails if that format is not written. */
int format_by_suffix(const struct destination *file, enum xfspack_format *format,
                     struct error *error);
