/*
 * What `docker save` writes. manifest.json gives paths: HEX.json and ID/layer.tar in the older
 * format, and blobs/sha256/HEX in the newer one.
 */
#include <stdio.h>
#include <string.h>

#include "source/container/catalog.h"
#include "source/container/digest.h"

/* Takes the blob's digest from its path, where the path is one of those that hold it. */
static int describe_blob(struct catalog *catalog, const char *path, bool is_config,
                         struct blob *blob, struct error *error)
{
	char digest[DIGEST_TEXT_SIZE + 1] = "";

	if (!path)
		return fail_with(error, "manifest.json: an image lacks the path of a file");
	*blob = (struct blob){path, .size = -1};
	if (strncmp(path, "blobs/", strlen("blobs/")) == 0) {
		snprintf(digest, sizeof(digest), "%s", path + strlen("blobs/"));
		if (strchr(digest, '/'))
			*strchr(digest, '/') = ':';
	} else if (is_config) {
		snprintf(digest, sizeof(digest), "%s%.*s",
		         strchr(path, ':') ? "" : "sha256:", (int)strcspn(path, "."), path);
	}
	if (!digest_is_valid(digest))
		return 0;
	blob->digest = arena_copy(&catalog->arena, digest, strlen(digest));
	return blob->digest ? 0 : fail_memory(error);
}

static int list_images(struct catalog *catalog, const json_t *index, struct error *error)
{
	for (size_t i = 0; i < json_array_size(index); i++) {
		const json_t *listing = json_array_get(index, i);
		const json_t *tags = json_object_get(listing, "RepoTags");
		struct container_image image = {.identity = json_member_text(listing, "Config"),
		                                .listing = listing};

		for (size_t j = 0; j < json_array_size(tags); j++) {
			const char *name = json_text(json_array_get(tags, j));

			if (catalog_offer_name(catalog, name) || !catalog->tag)
				image.tag = name;
		}
		if (catalog->tag && !image.tag)
			continue;
		if (!image.identity)
			return fail_with(error, "manifest.json: an image lacks its configuration");
		if (catalog_visit(catalog, error) < 0 ||
		    array_append(&catalog->images, error, image) < 0)
			return -1;
	}
	return 0;
}

static int load_image(struct catalog *catalog, struct container_image *image, struct error *error)
{
	const json_t *layers = json_object_get(image->listing, "Layers");

	if (describe_blob(catalog, image->identity, true, &image->config, error) < 0 ||
	    catalog_add_layers(catalog, image, json_array_size(layers), error) < 0)
		return -1;
	for (size_t i = 0; i < image->layer_count; i++)
		if (describe_blob(catalog, json_text(json_array_get(layers, i)), false,
		                  &image->layers[i], error) < 0)
			return -1;
	return 0;
}

const struct catalog_format DOCKER_FORMAT = {"manifest.json", list_images, load_image};
