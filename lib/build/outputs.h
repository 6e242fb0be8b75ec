/* Finds the destinations of one image, refuses what cannot work, and plans the image for them. */
#pragma once

#include "build/build.h"
#include "output/destination.h"

enum output_role {
	OUTPUT_DATA,
	OUTPUT_LOG,
	OUTPUT_REALTIME,
	OUTPUT_BMAP,
	OUTPUT_ROLES,
};

/* Zeroed, it has no destinations. */
struct outputs {
	struct destination of[OUTPUT_ROLES];
	enum xfspack_format format; /* of the data, once planned */
	bool only_looking;
};

/* Opens the destination of the data. */
int outputs_open_path(struct build *build, struct outputs *outputs, const char *path,
                      struct error *error);

/* Opens the others and plans. Nothing is written, and no source is read before all is checked. */
int outputs_plan(struct build *build, struct outputs *outputs, struct error *error);

/* The bytes that the planned image needs there. */
uint64_t output_size(const struct build *build, enum output_role role);

void outputs_close(struct outputs *outputs);
