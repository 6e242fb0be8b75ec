/* Finds the destinations of one image, refuses what cannot work, and plans the image for them. */
#pragma once

#include "handle.h"
#include "sink/destination.h"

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
int outputs_open_path(xfspack *image, struct outputs *outputs, const char *path);

/* Opens the others and plans. Nothing is written, and no source is read before all is checked. */
int outputs_plan(xfspack *image, struct outputs *outputs);

/* The bytes that the planned image needs there. */
uint64_t output_size(const xfspack *image, enum output_role role);

void outputs_close(struct outputs *outputs);
