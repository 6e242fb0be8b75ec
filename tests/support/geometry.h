/* Turns a line of options into a geometry, for unit tests. */
#pragma once

#include <stdio.h>
#include <string.h>

#include "support/unit.h"

#include "geometry/geometry.h"

struct trial {
	struct geometry_options options;
	struct topology topology;
	struct geometry geometry;
	struct error error;
};

/* The line is like "d:su=64k,sw=4 m:reflink=0", and "@:grub-2.06" stands for --compat. */
static inline int take_options(struct trial *trial, const char *line)
{
	char copy[256];
	char *rest = copy;
	int result = 0;

	snprintf(copy, sizeof(copy), "%s", line);
	for (char *word; result == 0 && (word = strsep(&rest, " ")) && *word;)
		result = word[0] == '@' ? geometry_options_add_compat(&trial->options, word + 2,
		                                                      &trial->error)
		                        : geometry_options_parse(&trial->options, word[0], word + 2,
		                                                 &trial->error);
	return result;
}

/* Returns the kind of error, which is ERROR_NONE if trial->geometry is complete. */
static inline enum error_kind try_geometry(struct trial *trial, const char *line, uint64_t bytes)
{
	const bool failed = take_options(trial, line) < 0 ||
	                    geometry_prepare(&trial->options, &trial->topology, &trial->geometry,
	                                     &trial->error) < 0 ||
	                    geometry_complete(&trial->options, &trial->topology, bytes,
	                                      &trial->geometry, &trial->error) < 0;

	geometry_options_free(&trial->options);
	return failed ? trial->error.kind : ERROR_NONE;
}

static inline struct geometry geometry_from(struct trial trial, const char *line, uint64_t bytes)
{
	if (try_geometry(&trial, line, bytes) != ERROR_NONE)
		fail_msg("%s: %s", line, trial.error.message);
	return trial.geometry;
}

static inline struct geometry geometry_of(const char *line, uint64_t bytes)
{
	return geometry_from((struct trial){0}, line, bytes);
}

static inline void assert_refuses(struct trial trial, const char *line, uint64_t bytes,
                                  enum error_kind kind, const char *text)
{
	if (try_geometry(&trial, line, bytes) != kind || !strstr(trial.error.message, text))
		fail_msg("%s: expected '%s', got kind %d: '%s'", line, text, trial.error.kind,
		         trial.error.message);
}
