/* Finds the targets of one image, refuses what cannot work, and plans the image for them. */
#pragma once

#include "build/build.h"
#include "output/format/formats.h"
#include "write/volumes.h"

enum output_role {
	OUTPUT_DATA = SECTION_DATA,
	OUTPUT_LOG = SECTION_LOG,
	OUTPUT_REALTIME = SECTION_REALTIME,
	OUTPUT_BMAP = XFS_SECTIONS,
	OUTPUT_VERITY,
	OUTPUT_ROLES,
};

/* Zeroed, it has no targets. */
struct outputs {
	struct target of[OUTPUT_ROLES];
	const struct output_format *format; /* of the data, once planned */
	bool only_looking;
};

/* Opens the target of the data. */
int outputs_open_path(struct build *build, struct outputs *outputs, const char *path,
                      struct error *error);

/* Opens the others and plans. Nothing is written, and no source is read before all is checked. */
int outputs_plan(struct build *build, struct outputs *outputs, struct error *error);

void outputs_close(struct outputs *outputs);
