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
	bool reads_owner_xattrs; /* a later rule needs those, and removes them */
};

int selection_apply(const struct selection *selection, struct tree *tree, struct error *error);

void selection_free(struct selection *selection);

/* The rest let a source skip what selection_apply() would remove. */

bool selection_keeps_all_paths(const struct selection *selection);

/* The path is the image's before --subdir, and normalized. Its parent is not omitted. */
bool selection_omits(const struct selection *selection, const char *path, size_t length,
                     bool is_directory);

/*
 * A later source's lib/key becomes usr/lib/key where lib is a symlink. A pattern for /lib/key must
 * still keep it out, and only its source knows that path. This judges a path below such a symlink.
 */
bool selection_excludes(const struct selection *selection, const char *path, size_t length,
                        bool is_directory);

enum fate {
	FATE_MAY_STAY,
	FATE_OMITTED,  /* the rules will remove this name, though a hard link may keep its file */
	FATE_DROP_NOW, /* it is excluded under a path that the rules will not see */
};

/* Judges a path of the current source, with all its parents. The selection may be NULL. */
enum fate selection_fate(const struct selection *selection, const struct tree *tree,
                         const char *path, bool is_directory);

bool selection_omits_xattr(const struct selection *selection, const char *name);
/* Whether the xattr stays, or a rule reads it before it goes. */
bool selection_needs_xattr(const struct selection *selection, const char *name);
