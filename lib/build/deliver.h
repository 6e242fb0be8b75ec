/* The last stage: plans the image for its outputs, writes them, and commits all of them or none. */
#pragma once

#include "build/build.h"

int build_write_path(struct build *build, const char *path, struct error *error);
int build_write_fd(struct build *build, int fd, struct error *error);
int build_write_callback(struct build *build, xfspack_write_function *function, void *context,
                         struct error *error);

/* Checks and plans as writing to the path would, but writes nothing. The path may be NULL. */
int build_rehearse(struct build *build, const char *path, struct error *error);
