/* An OCI image: index.json leads, through any further indexes, to manifests. */
#include <stdio.h>
#include <string.h>

#include "source/container/catalog.h"
#include "source/container/digest.h"

enum {
	MAX_INDEX_DEPTH = 8
};

#define OCI_TYPE(name) "application/vnd.oci.image." name ".v1+json"
#define DOCKER_TYPE(name) "application/vnd.docker.distribution." name ".v2+json"

static bool has_type(const json_t *descriptor, const char *type, const char *other)
{
	const char *actual = json_member_text(descriptor, "mediaType");

	return actual && (strcmp(actual, type) == 0 || strcmp(actual, other) == 0);
}

static const char *annotation(const json_t *descriptor, const char *key)
{
	return json_member_text(json_object_get(descriptor, "annotations"), key);
}

static int describe_blob(struct catalog *catalog, const json_t *descriptor, struct blob *blob,
                         struct error *error)
{
	const json_t *size = json_object_get(descriptor, "size");
	const char *digest = json_member_text(descriptor, "digest");
	char path[sizeof("blobs/") + DIGEST_TEXT_SIZE];

	if (!digest || !json_is_integer(size) || json_integer_value(size) < 0)
		return fail_with(error, "a descriptor lacks its digest or its size");
	if (!digest_is_valid(digest))
		return fail_with(error, "'%s' is not a SHA-256 or SHA-512 digest", digest);
	snprintf(path, sizeof(path), "blobs/%s", digest);
	*strchr(path, ':') = '/';
	*blob = (struct blob){arena_copy(&catalog->arena, path, strlen(path)), digest,
	                      json_integer_value(size), json_member_text(descriptor, "data")};
	return blob->path ? 0 : fail_memory(error);
}

/* Signatures and attestations are manifests too, but hold no filesystem. */
static bool is_image(const json_t *descriptor)
{
	const struct platform platform = platform_in(json_object_get(descriptor, "platform"));
	const char *artifact = json_member_text(descriptor, "artifactType");

	return has_type(descriptor, OCI_TYPE("manifest"), DOCKER_TYPE("manifest")) &&
	       (!artifact || strcmp(artifact, OCI_TYPE("config")) == 0 ||
	        strcmp(artifact, "application/vnd.docker.container.image.v1+json") == 0) &&
	       strcmp(platform.architecture, "unknown") != 0 &&
	       !annotation(descriptor, "vnd.docker.reference.type");
}

static int add_images(struct catalog *catalog, const json_t *descriptor, const char *tag,
                      unsigned depth, struct error *error)
{
	const bool is_index = has_type(descriptor, OCI_TYPE("index"), DOCKER_TYPE("manifest.list"));
	struct blob blob;

	if (!is_index && !is_image(descriptor))
		return 0;
	if (catalog_visit(catalog, error) < 0 ||
	    describe_blob(catalog, descriptor, &blob, error) < 0)
		return -1;

	const bool is_absent = !container_has_blob(catalog->files, &blob);

	if (!is_index || is_absent)
		return array_append(
			&catalog->images, error,
			(struct container_image){
				.tag = tag,
				.identity = blob.digest,
				.platform = platform_in(json_object_get(descriptor, "platform")),
				.listing = descriptor,
				.is_absent = is_absent});
	if (depth == MAX_INDEX_DEPTH)
		return fail_with(error, "indexes are nested deeper than the limit of %d",
		                 MAX_INDEX_DEPTH);

	const json_t *index = catalog_read(catalog, &blob, error);
	const json_t *manifests = json_object_get(index, "manifests");

	for (size_t i = 0; i < json_array_size(manifests); i++)
		if (add_images(catalog, json_array_get(manifests, i), tag, depth + 1, error) < 0)
			return -1;
	return index ? 0 : -1;
}

static int list_images(struct catalog *catalog, const json_t *index, struct error *error)
{
	const json_t *manifests = json_object_get(index, "manifests");

	for (size_t i = 0; i < json_array_size(manifests); i++) {
		const json_t *descriptor = json_array_get(manifests, i);
		const char *digest = json_member_text(descriptor, "digest");
		const char *full_name = annotation(descriptor, "io.containerd.image.name");
		const char *name = annotation(descriptor, "org.opencontainers.image.ref.name");
		const bool has_full_name = catalog_offer_name(catalog, full_name);
		const bool has_name = catalog_offer_name(catalog, name);

		if (catalog->tag && !has_full_name && !has_name &&
		    !(digest && strcmp(digest, catalog->tag) == 0))
			continue;
		if (add_images(catalog, descriptor, full_name ? full_name : name, 0, error) < 0)
			return -1;
	}
	return 0;
}

static int describe_layer(struct catalog *catalog, const json_t *descriptor, struct blob *blob,
                          struct error *error)
{
	const char *type = json_member_text(descriptor, "mediaType");

	/* Tools often state the wrong compression here, so it is recognised by content instead. */
	if (type && strstr(type, "encrypted"))
		return fail_with(error, "a layer is encrypted; decrypt the image first");
	if (type && !strstr(type, ".tar"))
		return fail_with(error, "a layer has the type %s, which holds no filesystem", type);
	return describe_blob(catalog, descriptor, blob, error);
}

static int load_image(struct catalog *catalog, struct container_image *image, struct error *error)
{
	struct blob blob;

	if (describe_blob(catalog, image->listing, &blob, error) < 0)
		return -1;

	const json_t *manifest = catalog_read(catalog, &blob, error);
	const json_t *layers = json_object_get(manifest, "layers");

	if (!manifest || catalog_add_layers(catalog, image, json_array_size(layers), error) < 0)
		return -1;
	if (describe_blob(catalog, json_object_get(manifest, "config"), &image->config, error) < 0)
		return fail_in(error, "%s", blob.path);
	for (size_t i = 0; i < image->layer_count; i++)
		if (describe_layer(catalog, json_array_get(layers, i), &image->layers[i], error) <
		    0)
			return fail_in(error, "%s", blob.path);
	return 0;
}

const struct catalog_format OCI_FORMAT = {"index.json", list_images, load_image};
