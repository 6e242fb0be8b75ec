/* The rules that say which part of the sources goes into the image. */
#pragma once

#include "rules/patterns.h"

/* Zeroed, it selects everything. */
struct selection {
	const char *subdir; /* normalized, or NULL */
	struct patterns excluded;
	struct {
		ARRAY_OF(const char *);
	} excluded_xattrs;
};

/*
 * These let a source skip what selection_apply() would remove. The path is the source's own,
 * normalized, and its parent is not omitted.
 */
bool selection_omits(const struct selection *selection, const char *path, size_t length,
                     bool is_directory);
bool selection_omits_xattr(const struct selection *selection, const char *name);

/*
 * A later source's lib/key becomes usr/lib/key where lib is a symlink. A pattern for /lib/key must
 * still keep it out, and only its source knows that path. The first function judges one entry below
 * such a symlink; the second finds the symlink, and judges all of the path below it.
 */
bool selection_excludes(const struct selection *selection, const char *path, size_t length,
                        bool is_directory);
bool selection_omits_redirected(const struct selection *selection, const struct tree *tree,
                                const char *path, bool is_directory);

int selection_apply(const struct selection *selection, struct tree *tree, struct error *error);

void selection_free(struct selection *selection);
