/* The options that say where and how the image is delivered, and the calls that act on them. */
#pragma once

#include "xfspack.h"

#include "command.h"

struct output_choice {
	xfspack *image;
	const char *path; /* of -o, or NULL */
	const char *bmap; /* or NULL */
	bool has_offset;
	uint64_t offset;
	uint64_t partition; /* or 0 */
};

/* Its context is a struct output_choice. */
extern const struct option_group output_options;

/* Whether the image or its map takes standard output, so that reports must go elsewhere. */
bool output_takes_stdout(const struct output_choice *choice);

/* These end the progress line and print any error. Only planning can do without a path. */
enum status write_output(const struct output_choice *choice);
enum status plan_output(const struct output_choice *choice);
