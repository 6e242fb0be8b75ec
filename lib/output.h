/* The options that say how an image is delivered. */
#pragma once

#include <stdbool.h>

#include "xfspack.h"

#include "sink/destination.h"

/* Zeroed, it asks for the defaults. */
struct output_options {
	enum xfspack_format format;
	bool has_format; /* otherwise a file's suffix chooses */
	char *bmap;
	struct disk_part part;
	bool in_place;
	bool force;
	bool never_discard;
	bool sync;
	bool never_flush_on_replace;
};

void output_options_free(struct output_options *options);
