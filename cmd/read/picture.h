/* The two ways in which map draws an image: a row for each AG or partition, then a legend. */
#pragma once

#include "read/usage.h"

enum {
	MOST_CELLS = 800
};

struct picture {
	const char *name;
	const struct xfspack_summary *summary;
	unsigned width; /* the cells of a whole AG */
	bool has_colour;
	uint64_t blocks[USE_COUNT]; /* in the rows so far */
};

struct painter {
	void (*begin)(struct picture *picture); /* sets the width */
	void (*draw_row)(const struct picture *picture, uint32_t ag,
	                 const struct use_style *const *cells, unsigned count);
	void (*end)(const struct picture *picture);
	/* The whole picture of a partitioned disk. */
	void (*draw_disk)(struct picture *picture, const struct xfspack_disk *disk);
};

/* The cells that a partition touches, in a row that stands for the whole disk. */
struct cell_range {
	unsigned start;
	unsigned end;
};

struct cell_range cells_of_partition(const struct xfspack_disk *disk,
                                     const struct xfspack_partition *partition, unsigned width);

extern const struct painter terminal_painter;
extern const struct painter svg_painter;
