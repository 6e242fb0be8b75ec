/* What the blocks of an image are used for, as info and map name and draw it. */
#pragma once

#include "xfspack.h"

enum {
	USE_COUNT = XFSPACK_USE_DATA + 1
};

struct use_style {
	enum xfspack_use use;
	const char *name;
	char letter;
	unsigned terminal_colour; /* one of 256 */
	const char *colour;
};

/* In the order in which they are shown. */
extern const struct use_style use_styles[USE_COUNT];

/* Adds the group's blocks to those of each use. */
void add_usage(uint64_t blocks[USE_COUNT], const struct xfspack_group *group);

const struct use_style *style_of_use(enum xfspack_use use);
