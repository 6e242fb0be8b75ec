/* A set of patterns for paths. Zeroed, it is empty. */
#pragma once

#include "host/text_file.h"
#include "tree/path.h"

struct pattern_list {
	ARRAY_OF(struct pattern);
};

struct patterns {
	struct pattern_list wild;    /* sorted by what comes before the first wildcard */
	struct pattern_list literal; /* sorted, so that a long list of plain paths costs little */
	size_t longest_literal;
};

int patterns_add(struct patterns *patterns, struct arena *arena, const char *text,
                 struct error *error);

/* Adds the lines of a text file, apart from empty ones and comments. */
int patterns_add_file(struct patterns *patterns, struct arena *arena, struct text_file *file,
                      struct error *error);

/* Must be called between adding and matching. */
void patterns_prepare(struct patterns *patterns);

/* The path is normalized, and not the root. Any thread may ask. */
bool patterns_match(const struct patterns *patterns, const char *path, size_t length,
                    bool is_directory);

void patterns_free(struct patterns *patterns);
