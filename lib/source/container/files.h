/* The files of a container image, in a directory or in an archive. */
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
	const struct source_context *context;
	struct spool *copies; /* of blobs that no file holds in one piece; made on first use */
};

/* The caller keeps the descriptor open meanwhile. Close the files also after a failure. */
int container_open(struct container_files *files, struct source_context *context, int fd,
                   const char *path, bool is_archive, struct error *error);
void container_close(struct container_files *files);

bool container_has(struct container_files *files, const char *path);

/* A file that the image refers to. */
struct blob {
	const char *path;   /* within the image */
	const char *digest; /* NULL if it is not known */
	int64_t size;       /* -1 if it is not known */
	const char *data;   /* the base64 that its descriptor embeds, or NULL */
};

bool container_has_blob(struct container_files *files, const struct blob *blob);

/* Checks the size. The range lasts until the next call. Errors begin with the blob's path. */
int container_open_blob(struct container_files *files, const struct blob *blob,
                        struct input_range *range, struct error *error);

/* These read a JSON document, and check its digest as well. The caller releases it. */
char *container_read_text(struct container_files *files, const struct blob *blob, size_t *size,
                          struct error *error);
json_t *container_read_json(struct container_files *files, const struct blob *blob,
                            struct error *error);

json_t *parse_json(const char *text, size_t size, struct error *error);

/* The value, or an object's member, if that is a string with no NUL in it; otherwise NULL. */
const char *json_text(const json_t *value);
const char *json_member_text(const json_t *object, const char *key);
