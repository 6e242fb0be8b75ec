/* The configuration of the last container image that was read: its entry point and so on. */
#pragma once

#include "source/source.h"

/* One line of JSON in ASCII, in the tree's arena; or NULL. */
const char *oci_config_as_json(const struct source_context *context, struct error *error);

/* Adds it to the tree byte for byte, after all sources. The path is the image's, normalized. */
int store_oci_config(struct source_context *context, const char *path, struct error *error);
