/* The SOURCE operands, and the options that apply to one of them. */
#pragma once

#include "command.h"

/* It owns the handle. */
struct source_choice {
	xfspack *image;
	const struct operands *operands;
	struct next_source_option *options; /* they wait until their source is added */
	size_t option_count;
};

/* Its context is a struct source_choice. */
extern const struct option_group next_source_options;

/* Passes on the environment's settings, and the operands from number `first` on. */
enum status add_sources(const struct source_choice *choice, int first);

void source_choice_free(struct source_choice *choice);
