/* Turns a reference such as oci:DIR:TAG into an image, and applies its layers in order. */
#include "source/container/container.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/array.h"
#include "source/container/unpack.h"

static int add_layer(struct source_context *context, struct container_files *files,
                     const char *name, const struct blob *blob, const char *diff_id,
                     const struct unpacked_layer *unpacked, struct error *error)
{
	struct stored_layer layer = {.digest = blob->digest,
	                             .diff_id = diff_id,
	                             .checked_version = unpacked->checked_version};

	if (unpacked->store)
		return apply_unpacked_layer(context, unpacked, name, error);
	if (container_open_blob(files, blob, &layer.range, error) < 0)
		return fail_in(error, "%s", name);
	return apply_layer(context, &layer, name, error);
}

static int add_layers(struct source_context *context, struct container_files *files,
                      const char *reference, const struct container_image *image,
                      const json_t *diff_ids, struct error *error)
{
	const bool more_sources_follow = context->more_follows;
	struct unpacked_layer *unpacked =
		allocate_zeroed(image->layer_count, sizeof(*unpacked), error);
	int result =
		unpacked ? unpack_layers(context, files, image, diff_ids, unpacked, error) : -1;

	for (size_t i = 0; result == 0 && i < image->layer_count; i++) {
		char *name = NULL;

		context->more_follows = more_sources_follow || i + 1 < image->layer_count;
		if (asprintf(&name, "%s: layer %zu", reference, i + 1) < 0) {
			result = fail_memory(error);
			break;
		}
		result = add_layer(context, files, name, &image->layers[i],
		                   json_text(json_array_get(diff_ids, i)), &unpacked[i], error);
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

static int keep_config(struct source_context *context, struct container_files *files,
                       const struct blob *blob, struct error *error)
{
	char *text = container_read_text(files, blob, &context->oci_config_size, error);

	if (!text)
		return -1;
	context->oci_config = arena_copy(&context->tree->arena, text, context->oci_config_size);
	free(text);
	return context->oci_config ? 0 : fail_memory(error);
}

static const struct container_image *choose_image(struct catalog *catalog,
                                                  const struct source_type *type,
                                                  const struct platform *platform,
                                                  struct error *error)
{
	/* People confuse the two kinds of archive, so the other format is tried second. */
	const bool is_docker = type == &DOCKER_ARCHIVE_SOURCE;
	const struct catalog_format *formats[] = {is_docker ? &DOCKER_FORMAT : &OCI_FORMAT,
	                                          is_docker ? &OCI_FORMAT : &DOCKER_FORMAT};

	for (size_t i = 0; i < COUNT_OF(formats); i++)
		if (container_has(catalog->files, formats[i]->index_path))
			return catalog_choose(catalog, formats[i], platform, error);
	fail_with(error,
	          "there is no %s, so this is no container image; name a plain %s without '%s'",
	          formats[0]->index_path, type == &OCI_SOURCE ? "directory" : "archive",
	          type->prefix);
	return NULL;
}

static int add_image(struct source_context *context, struct catalog *catalog,
                     const struct source *source, const struct platform *platform,
                     struct error *error)
{
	const char *reference = source->name;
	const struct container_image *image = choose_image(catalog, source->type, platform, error);
	const json_t *diff_ids = image ? read_diff_ids(catalog, image, error) : NULL;

	if (!diff_ids || keep_config(context, catalog->files, &image->config, error) < 0)
		return fail_in(error, "%s", reference);
	if (add_layers(context, catalog->files, reference, image, diff_ids, error) < 0)
		return -1;
	/* Fails if the archive changed while its manifests and layers were read. */
	return tree_check_origins(&catalog->files->members, error);
}

static int read_container(struct source_context *context, const struct source *source, int fd,
                          struct error *error)
{
	const char *wanted = context->options.platform;
	struct platform platform;
	struct container_files files;
	struct catalog catalog = {.files = &files, .tag = source->tag};

	if (wanted && platform_parse(wanted, &platform, error) < 0)
		return -1;

	int result = container_open(&files, context, fd, source->path, source->type != &OCI_SOURCE,
	                            error);

	if (result == 0)
		result = add_image(context, &catalog, source, wanted ? &platform : NULL, error);
	catalog_free(&catalog);
	container_close(&files);
	return result;
}

bool is_container_source(const struct source *source)
{
	return source->type->read == read_container;
}

const struct source_type OCI_SOURCE = {"oci:", .takes_tag = true, .read = read_container};
const struct source_type OCI_ARCHIVE_SOURCE = {"oci-archive:", .takes_tag = true,
                                               .read = read_container};
const struct source_type DOCKER_ARCHIVE_SOURCE = {"docker-archive:", .takes_tag = true,
                                                  .read = read_container};
