/* The files of a container image, in a directory or in an archive. Nothing outside is reached. */
#pragma once

#include <jansson.h>

#include "base/arithmetic.h"
#include "source/archive/archive.h"

/* What registries accept for a manifest. */
#define MAX_JSON_SIZE (4 * MiB)

struct container_layout {
	int directory;     /* -1 for an archive */
	struct tree files; /* of an archive */
	int open_fd;       /* of the directory's file that was opened last, or -1 */
};

/* The caller keeps the descriptor open meanwhile. Close the layout also after a failure. */
int layout_open(struct container_layout *layout, const struct source_context *context, int fd,
                const char *path, bool is_archive, struct error *error);
void layout_close(struct container_layout *layout);

bool layout_has(struct container_layout *layout, const char *path);

/* A file that the image refers to. */
struct blob {
	const char *path;   /* within the layout */
	const char *digest; /* NULL if it is not known */
	int64_t size;       /* -1 likewise */
};

/* Checks the size. The range lasts until the next call. Errors begin with the blob's path. */
int layout_open_blob(struct container_layout *layout, const struct blob *blob,
                     struct file_range *range, struct error *error);

/* Reads a JSON document, and checks its digest as well. The caller releases it. */
json_t *layout_read_json(struct container_layout *layout, const struct blob *blob,
                         struct error *error);

json_t *parse_json(const char *text, size_t size, struct error *error);

/* The value, or an object's member, if that is a string with no NUL in it; otherwise NULL. */
const char *json_text(const json_t *value);
const char *json_member_text(const json_t *object, const char *key);
