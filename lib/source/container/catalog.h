/* The images that an OCI directory or a Docker archive lists, and the choice among them. */
#pragma once

#include "base/array.h"
#include "source/container/files.h"
#include "source/container/platform.h"

enum {
	MAX_IMAGES = 1000 /* manifests and indexes that are looked at */
};

struct container_image {
	const char *tag;      /* one of its names, or NULL */
	const char *identity; /* equal for two listings of the same image */
	struct platform platform;
	const json_t *listing; /* the format's own entry for it */
	bool is_absent;        /* it is listed, but was not copied with the index */

	/* Once it is loaded. */
	struct blob config;
	struct blob *layers;
	size_t layer_count;
};

/* The names that an error offers to choose from. Zeroed, it is empty. */
struct name_list {
	char text[320];
	bool is_cut;
};

struct catalog {
	struct container_files *files;
	const char *tag; /* the one wanted, or NULL */
	struct {
		ARRAY_OF(struct container_image);
	} images; /* those with that tag */
	struct name_list tags;
	size_t visited;

	/* These hold all that the images point to. */
	struct arena arena;
	struct {
		ARRAY_OF(json_t *);
	} documents;
};

struct catalog_format {
	const char *index_path;
	/* Adds the images with the wanted tag, and notes every tag. */
	int (*list)(struct catalog *catalog, const json_t *index, struct error *error);
	/* Finds an image's configuration and layers. */
	int (*load)(struct catalog *catalog, struct container_image *image, struct error *error);
};

extern const struct catalog_format OCI_FORMAT, DOCKER_FORMAT;

void catalog_free(struct catalog *catalog);

/* The document lasts as long as the catalog. */
const json_t *catalog_read(struct catalog *catalog, const struct blob *blob, struct error *error);

/* Notes the name, which may be NULL, and says whether it is the tag that is wanted. */
bool catalog_offer_name(struct catalog *catalog, const char *name);

/* Counts one more image or index against the limit. */
int catalog_visit(struct catalog *catalog, struct error *error);

/* Makes room for the image's layers. */
int catalog_add_layers(struct catalog *catalog, struct container_image *image, size_t count,
                       struct error *error);

/* The one image that fits the tag and the platform, loaded. `platform` may be NULL. */
const struct container_image *catalog_choose(struct catalog *catalog,
                                             const struct catalog_format *format,
                                             const struct platform *platform, struct error *error);

/* From a descriptor's platform, or from an image's configuration. */
struct platform platform_in(const json_t *object);
