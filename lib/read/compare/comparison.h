/* What the parts of a comparison share. Arrays of two hold the first side, then the second. */
#pragma once

#include "read/compare/compare.h"
#include "read/compare/snapshot.h"
#include "read/extents.h"
#include "read/path.h"

enum {
	COMPARED_PIECE = 256 * 1024
};

struct side {
	struct named_filesystem image; /* zeroed for a tree of sources */
	struct snapshot snapshot;
	const struct node *root;
	uint32_t node_count;
	uint8_t *buffer;

	/*
	 * The current file: its node, and either its inode and extents or a reader of its source.
	 */
	const struct node *node;
	struct inode inode;
	struct extent_map map;
	struct content_reader reader;
};

struct comparison {
	struct side sides[2];
	struct difference_listener listener;
	struct path_buffer path; /* of the current files; empty before and after the walk */
	bool first_is_fat;       /* then only what FAT stores is compared */
	bool differs;
	unsigned layout_fields; /* a bit for each layout field that has been reported */
	struct error *error;
};

int report_difference(struct comparison *comparison, enum xfspack_difference_kind kind,
                      const char *field, const char *first, const char *second);
/* Reports the two numbers if they differ. */
int compare_numbers(struct comparison *comparison, enum xfspack_difference_kind kind,
                    const char *field, uint64_t first, uint64_t second);
/* Puts the image's name and the path before the error, unless the side is a tree. Returns -1. */
int fail_on_side(const struct comparison *comparison, const struct side *side);

/* The index of the first byte that differs between the sides' buffers, or `size`. */
size_t first_difference(const struct comparison *comparison, size_t size);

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
