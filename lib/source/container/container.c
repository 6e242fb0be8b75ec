/* Turns a reference such as oci:DIR:TAG into an image, and applies its layers in order. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/array.h"
#include "source/container/unpack.h"

static const struct transport {
	const char *prefix;
	bool is_archive;
	/* The usual one, and one that people mistake for it. */
	const struct catalog_format *formats[2];
} TRANSPORTS[] = {
	{"oci:", false, {&OCI_FORMAT, &DOCKER_FORMAT}},
	{"oci-archive:", true, {&OCI_FORMAT, &DOCKER_FORMAT}},
	{"docker-archive:", true, {&DOCKER_FORMAT, &OCI_FORMAT}},
};

static const struct transport *transport_of(const char *reference)
{
	for (size_t i = 0; i < COUNT_OF(TRANSPORTS); i++)
		if (strncmp(reference, TRANSPORTS[i].prefix, strlen(TRANSPORTS[i].prefix)) == 0)
			return &TRANSPORTS[i];
	return NULL;
}

bool source_is_container(const char *reference)
{
	return transport_of(reference) != NULL;
}

/* Both a path and a tag may hold colons, so the path is the longest start that exists. */
static const char *split_off_tag(char *path)
{
	char *cut = NULL;

	for (char *colon; access(path, F_OK) < 0 && (colon = strrchr(path, ':')); cut = colon) {
		if (cut)
			*cut = ':';
		*colon = '\0';
	}
	return cut && cut[1] ? cut + 1 : NULL;
}

static int add_layer(struct source_context *context, struct container_layout *layout,
                     const char *name, const struct blob *blob, const char *diff_id,
                     struct error *error)
{
	struct layer layer = {.digest = blob->digest, .diff_id = diff_id};

	if (layout_open_blob(layout, blob, &layer.range, error) < 0)
		return fail_in(error, "%s", name);
	return layer_apply(context, &layer, name, error);
}

static int add_layers(struct source_context *context, struct container_layout *layout,
                      const char *reference, const struct container_image *image,
                      const json_t *diff_ids, struct error *error)
{
	struct unpacked_layer *unpacked =
		allocate_zeroed(image->layer_count, sizeof(*unpacked), error);
	int result =
		unpacked ? unpack_layers(context, layout, image, diff_ids, unpacked, error) : -1;

	for (size_t i = 0; result == 0 && i < image->layer_count; i++) {
		char *name = NULL;

		if (asprintf(&name, "%s: layer %zu", reference, i + 1) < 0) {
			result = fail_memory(error);
			break;
		}
		result = unpacked[i].store
		                 ? layer_apply_unpacked(context, &unpacked[i], name, error)
		                 : add_layer(context, layout, name, &image->layers[i],
		                             json_text(json_array_get(diff_ids, i)), error);
		free(name);
	}
	free(unpacked);
	return result;
}

static const json_t *read_diff_ids(struct catalog *catalog, const struct container_image *image,
                                   struct error *error)
{
	const json_t *config = catalog_read(catalog, &image->config, error);
	const json_t *rootfs = json_object_get(config, "rootfs");
	const json_t *diff_ids = json_object_get(rootfs, "diff_ids");
	size_t count = 0;

	if (!config)
		return NULL;
	while (json_text(json_array_get(diff_ids, count)))
		count++;
	if (!rootfs)
		fail_with(error, "%s describes no root filesystem", image->config.path);
	else if (count != image->layer_count || count != json_array_size(diff_ids))
		fail_with(error,
		          "the manifest lists %zu layers, but the configuration has %zu diff_ids",
		          image->layer_count, count);
	else
		return diff_ids ? diff_ids : json_null();
	return NULL;
}

static const struct container_image *choose_image(struct catalog *catalog,
                                                  const struct transport *transport,
                                                  const struct platform *platform,
                                                  struct error *error)
{
	for (size_t i = 0; i < COUNT_OF(transport->formats); i++)
		if (layout_has(catalog->layout, transport->formats[i]->index_path))
			return catalog_choose(catalog, transport->formats[i], platform, error);
	fail_with(error,
	          "there is no %s, so this is no container image; name a plain %s without '%s'",
	          transport->formats[0]->index_path,
	          transport->is_archive ? "archive" : "directory", transport->prefix);
	return NULL;
}

static int add_image(struct source_context *context, struct catalog *catalog, const char *reference,
                     const struct platform *platform, struct error *error)
{
	const struct container_image *image =
		choose_image(catalog, transport_of(reference), platform, error);
	const json_t *diff_ids = image ? read_diff_ids(catalog, image, error) : NULL;

	if (!diff_ids)
		return fail_in(error, "%s", reference);
	if (add_layers(context, catalog->layout, reference, image, diff_ids, error) < 0)
		return -1;
	/* The manifests and compressed layers too must be of one version of the file. */
	return tree_check_stores(&catalog->layout->files, error);
}

const char *source_container_path(struct arena *arena, const char *reference)
{
	const char *rest = reference + strlen(transport_of(reference)->prefix);
	char *path = arena_copy(arena, rest, strlen(rest));

	if (path)
		split_off_tag(path);
	return path;
}

int source_add_container(struct source_context *context, const char *reference, struct error *error)
{
	const struct transport *transport = transport_of(reference);
	struct platform platform;
	struct container_layout layout;

	if (!transport || !reference[strlen(transport->prefix)])
		return fail_usage(error, "'%s' names no container image, as oci:DIR[:TAG] would",
		                  reference);
	if (context->platform && platform_parse(context->platform, &platform, error) < 0)
		return -1;

	char *path = strdup(reference + strlen(transport->prefix));

	if (!path)
		return fail_memory(error);

	struct catalog catalog = {.layout = &layout, .tag = split_off_tag(path)};
	int result = layout_open(&layout, context, path, transport->is_archive, error);

	if (result == 0)
		result = add_image(context, &catalog, reference,
		                   context->platform ? &platform : NULL, error);
	catalog_free(&catalog);
	layout_close(&layout);
	free(path);
	return result;
}
