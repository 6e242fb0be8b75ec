/* What the parts of a comparison share. Arrays of two hold the first side, then the second. */
#pragma once

#include "base/arena.h"
#include "read/compare/data.h"
#include "read/path.h"

struct side {
	struct named_filesystem image; /* zeroed for a tree of sources */
	const struct node *root;       /* of such a tree */

	/* The current file. One of an image is described as a node too. */
	struct file_ref file;
	const struct node *node;
	struct node described;
	struct inode inode;
	struct extent_map map;
};

struct comparison {
	struct side sides[2];
	struct difference_listener listener;
	unsigned jobs;
	struct difference_queue *queue; /* during the walk */
	struct path_buffer path;        /* of the current files; empty before and after the walk */
	bool first_is_fat;              /* then only what FAT stores is compared */
	bool differs;
	unsigned layout_fields; /* a bit for each layout field that has been reported */
	struct error *error;
};

/* Reports a difference at the current path, through the queue if there is one. */
int report_difference(struct comparison *comparison, enum xfspack_difference_kind kind,
                      const char *field, const char *first, const char *second);
/* Reports the two numbers if they differ. */
int compare_numbers(struct comparison *comparison, enum xfspack_difference_kind kind,
                    const char *field, uint64_t first, uint64_t second);
/* Puts the image's name and the path before the error, unless the side is a tree. Returns -1. */
int fail_on_side(const struct comparison *comparison, const struct side *side);

/* Calls the listener at once. */
int tell_difference(struct comparison *comparison, const struct xfspack_difference *difference,
                    struct error *error);

/* Gives the comparison a queue for as long as the walk runs, and then empties it. */
int run_with_queue(struct comparison *comparison, int (*walk)(struct comparison *comparison));
int queue_difference(struct difference_queue *queue, const struct xfspack_difference *difference);

int compare_trees(struct comparison *comparison);
/* These compare the current files, which have the same type. */
int compare_fields(struct comparison *comparison);
int compare_data(struct comparison *comparison);
int compare_inodes(struct comparison *comparison);
/* In place of the last, for a tree's node that has extras. */
int compare_with_extras(struct comparison *comparison);

/* A build clamps a source's time to what the inode can hold. */
struct timestamp time_as_stored(const struct side *image, struct timestamp time);

/* A protofile's reserved file is empty: its blocks are preallocated past the end. */
static inline uint64_t size_of_file(const struct node *node)
{
	return content_is_reserved(&node->content) ? 0 : node->content.size;
}

const char *type_name(uint16_t mode);

struct time_text {
	char text[40];
};

struct time_text time_text(struct timestamp time);
