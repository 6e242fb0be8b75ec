/* The options that say where and how the image is delivered, and the calls that act on them. */
#pragma once

#include "xfspack.h"

#include "command.h"

struct output_choice {
	xfspack *image;
	const char *path;   /* of -o, or NULL */
	const char *bmap;   /* or NULL */
	const char *verity; /* or NULL */
	bool is_dry_run;
	bool has_offset;
	uint64_t offset;
	uint64_t partition; /* or 0 */
};

/* Their context is a struct output_choice. One of the last two continues the first. */
extern const struct option_group output_options;
extern const struct option_group filesystem_output_options;
extern const struct option_group disk_output_options;

/* Whether the image or its map takes standard output, so that reports must go elsewhere. */
bool output_takes_stdout(const struct output_choice *choice);

/* These end the progress line and print any error. Only planning can do without a path. */
enum status write_output(const struct output_choice *choice);
enum status plan_output(const struct output_choice *choice);
