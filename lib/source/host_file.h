/* Content that is a file on the host. It is opened when it is read, and checked afterwards. */
#pragma once

#include <sys/stat.h>

#include "host/directory_cursor.h"
#include "tree/tree.h"

/* The origin of the files in one directory. */
struct listed_directory {
	struct content_origin origin;
	struct host_directory host;
};

/* For files that the user names by a path. */
extern const struct listed_directory WORKING_DIRECTORY;

/* Opens the directory anew, so that the caller's descriptor keeps its position. NULL on failure. */
struct listed_directory *list_root(struct tree *tree, int fd, const char *name,
                                   struct error *error);

/* Once the root is listed: if the tree holds many descriptors, its path takes the place of this
 * one. */
void spare_descriptor(struct tree *tree, struct listed_directory *root);

/* NULL if memory ran out. */
const struct listed_directory *
list_subdirectory(struct arena *arena, const struct listed_directory *parent, const char *name);

/* The name must last as long as the tree. */
struct content host_file_content(const struct listed_directory *directory, const char *name,
                                 const struct stat *status);

/* A copy of the path without symlinks, under which a file of WORKING_DIRECTORY is listed; or NULL.
 */
const char *keep_real_path(struct arena *arena, const char *path, struct error *error);
