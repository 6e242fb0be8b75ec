/* Container images as sources. */
#pragma once

#include "source/source.h"

extern const struct source_type OCI_SOURCE, OCI_ARCHIVE_SOURCE, DOCKER_ARCHIVE_SOURCE;

bool is_container_source(const struct source *source);

/*
 * Fails if the directory or archive that was added last is itself a container image. The user may
 * have meant the files in its layers.
 */
int refuse_unprefixed_container(struct source_context *context, const char *name, bool is_directory,
                                struct error *error);
