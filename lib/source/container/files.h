/* The files of a container image, in a directory or in an archive. No path leads outside it. */
#pragma once

#include <jansson.h>

#include "base/arithmetic.h"
#include "source/archive/archive.h"

/* What registries accept for a manifest. */
#define MAX_JSON_SIZE (4 * MiB)

struct container_files {
	int directory;       /* -1 for an archive */
	struct tree members; /* of an archive */
	int open_fd;         /* of the directory's file that was opened last, or -1 */
};

/* The caller keeps the descriptor open meanwhile. Close the files also after a failure. */
int container_open(struct container_files *files, const struct source_context *context, int fd,
                   const char *path, bool is_archive, struct error *error);
void container_close(struct container_files *files);

bool container_has(struct container_files *files, const char *path);

/* A file that the image refers to. */
struct blob {
	const char *path;   /* within the image */
	const char *digest; /* NULL if it is not known */
	int64_t size;       /* -1 if it is not known */
};

/* Checks the size. The range lasts until the next call. Errors begin with the blob's path. */
int container_open_blob(struct container_files *files, const struct blob *blob,
                        struct file_range *range, struct error *error);

/* Reads a JSON document, and checks its digest as well. The caller releases it. */
json_t *container_read_json(struct container_files *files, const struct blob *blob,
                            struct error *error);

json_t *parse_json(const char *text, size_t size, struct error *error);

/* The value, or an object's member, if that is a string with no NUL in it; otherwise NULL. */
const char *json_text(const json_t *value);
const char *json_member_text(const json_t *object, const char *key);
